//go:build integration

package integration

import (
	"debug/elf"
	"debug/macho"
	"debug/pe"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"
)

// firstRun uses an installed program in an empty folder, with no Go and no home.
func firstRun(t *testing.T, program string) {
	t.Helper()
	dir := t.TempDir()
	run(t, dir, "env", "-i", program, "init")
	if out := run(t, dir, "env", "-i", program, "run", "hawkes-knox.yaml"); !strings.Contains(out, "8 ran in") {
		t.Error(out)
	}
	if _, err := os.Stat(filepath.Join(dir, "runs/hawkes-knox/latest/report.html")); err != nil {
		t.Error(err)
	}
}

func TestInstallFromAClone(t *testing.T) {
	dir, bin := t.TempDir(), t.TempDir()
	run(t, dir, "git", "clone", "--quiet", "file://"+root, "knoxflow")
	// With -trimpath the build cache serves a clone in any folder.
	run(t, filepath.Join(dir, "knoxflow"), "env", "GOBIN="+bin, "GOFLAGS=-trimpath", "CGO_ENABLED=0", "go", "install", "./cmd/runner")
	if err := os.RemoveAll(dir); err != nil {
		t.Fatal(err)
	}
	firstRun(t, filepath.Join(bin, "runner"))
}

// One archive for each system stands for both of its architectures.
func TestInstallFromAnArchive(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("it runs the archive for Linux")
	}
	dist := t.TempDir()
	run(t, root, "scripts/release", dist, "linux/"+runtime.GOARCH, "darwin/arm64", "windows/amd64")
	if out := run(t, dist, "sha256sum", "--check", "SHA256SUMS"); strings.Count(out, ": OK") != 3 {
		t.Error(out)
	}
	run(t, dist, "sh", "-ec", `for archive in *.tar.gz; do tar -xzf "$archive"; done; "$0" -m zipfile -e *.zip .`, python())
	find := func(pattern string) string {
		files, _ := filepath.Glob(filepath.Join(dist, pattern))
		if len(files) != 1 {
			t.Fatalf("%s matches %q", pattern, files)
		}
		return files[0]
	}
	if linux, err := elf.Open(find("*-linux-*/runner")); err != nil || linux.Section(".interp") != nil {
		t.Errorf("the program for Linux is not static: %v", err)
	}
	if mac, err := macho.Open(find("*-darwin-arm64/runner")); err != nil || mac.Cpu != macho.CpuArm64 {
		t.Errorf("the program for macOS: %v", err)
	}
	if windows, err := pe.Open(find("*-windows-amd64/runner.exe")); err != nil || windows.Machine != pe.IMAGE_FILE_MACHINE_AMD64 {
		t.Errorf("the program for Windows: %v", err)
	}
	run(t, dist, "grep", "-q", "apache/arrow", find("*-linux-*/THIRD-PARTY-LICENSES"))
	firstRun(t, find("*-linux-*/runner"))
}

func TestAnotherModuleAddsAStageType(t *testing.T) {
	example, dir := filepath.Join(root, "examples/centroid"), t.TempDir()
	run(t, example, "go", "build", "-o", dir, ".")
	program := filepath.Join(dir, "centroid")
	for _, status := range []string{"ran", "cached"} {
		out := run(t, dir, program, "run", filepath.Join(example, "pipeline.yaml"), "--out", "run")
		if !regexp.MustCompile(`middle +` + status + ` +\S+ +mean x `).MatchString(out) {
			t.Error(out)
		}
	}
	run(t, dir, program, "verify", "run")
	run(t, dir, "test", "-s", "run/figures/centroid-middle.png")
	if page := run(t, dir, "cat", "run/report.html"); !strings.Contains(page, "The events of “events” are centred on x = ") {
		t.Error("the report lacks the finding")
	}
}
