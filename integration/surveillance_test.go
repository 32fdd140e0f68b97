//go:build integration

package integration

import (
	"path/filepath"
	"testing"
)

func TestTheSurveillanceWorkflowPassesActionlint(t *testing.T) {
	run(t, t.TempDir(), "actionlint", filepath.Join(root, "configs", "surveillance", "workflow.yaml"))
}
