package stages_test

import (
	"fmt"
	"testing"
)

func TestRasterizeKeepsItsKeyWithDefaultValuesAndType(t *testing.T) {
	key := func(with string) string {
		return try(t, fmt.Sprintf(heapStages, with), heap).mustSucceed().Stages["r"].Key
	}
	if got, want := key("values: binary, dtype: uint8"), key("format: npy"); got != want {
		t.Errorf("the key is %s, want %s", got, want)
	}
}
