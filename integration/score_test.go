//go:build integration

package integration

import (
	"path/filepath"
	"testing"
)

func TestScoreEqualsScikitLearn(t *testing.T) {
	run(t, t.TempDir(), python(), filepath.Join(root, "integration/testdata/check_score.py"), runner)
}
