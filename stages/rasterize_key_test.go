package stages_test

import (
	"fmt"
	"testing"
)

func TestRasterizeKeepsItsKeyWithDefaultValuesAndType(t *testing.T) {
	const want = "bc8bd5973eb0538ed3f48b246edf6e1209735d5bc6f42a735672b2b87124f4bc" // as computed by the first release, which had neither parameter
	for _, with := range []string{"format: npy", "values: binary, dtype: uint8"} {
		if got := try(t, fmt.Sprintf(heapStages, with), heap).mustSucceed().Stages["r"].Key; got != want {
			t.Errorf("%s: the key is %s, want %s", with, got, want)
		}
	}
}
