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
	// These are the flags of .ci/run and of a release. With -trimpath the build cache serves a clone in any folder.
	run(t, filepath.Join(dir, "knoxflow"), "env", "GOBIN="+bin, "CGO_ENABLED=0", "go", "install", "-trimpath", "./cmd/runner")
	must(t, os.RemoveAll(dir))
	firstRun(t, filepath.Join(bin, "runner"))
}

// onlyFile returns the one file in dir that matches a pattern.
func onlyFile(t *testing.T, dir, pattern string) string {
	t.Helper()
	files, _ := filepath.Glob(filepath.Join(dir, pattern))
	if len(files) != 1 {
		t.Fatalf("%s matches %q", pattern, files)
	}
	return files[0]
}

// unpackedRelease returns a folder with an archive and a wheel for each target, and the archives' contents.
func unpackedRelease(t *testing.T, targets ...string) string {
	t.Helper()
	if runtime.GOOS != "linux" {
		t.Skip("it uses the tools and the archive of Linux")
	}
	dist := t.TempDir()
	run(t, root, "scripts/release", append([]string{dist}, targets...)...)
	if out := run(t, dist, "sha256sum", "--check", "SHA256SUMS"); strings.Count(out, ": OK") != 2*len(targets) {
		t.Error(out)
	}
	run(t, dist, python(), "-c", `
import glob, shutil
for archive in glob.glob("*.tar.gz") + glob.glob("*.zip"):
    shutil.unpack_archive(archive)`)
	return dist
}

func TestInstallFromARelease(t *testing.T) {
	dist := unpackedRelease(t, "linux/"+runtime.GOARCH)
	program := onlyFile(t, dist, "*-linux-*/runner")
	t.Run("archive", func(t *testing.T) {
		if linux, err := elf.Open(program); err != nil || linux.Section(".interp") != nil {
			t.Errorf("the program for Linux is not static: %v", err)
		}
		run(t, dist, "grep", "-q", "apache/arrow", onlyFile(t, dist, "*-linux-*/THIRD-PARTY-LICENSES"))
		firstRun(t, program)
	})
	t.Run("wheel", func(t *testing.T) { testWheel(t, onlyFile(t, dist, "*.whl"), program) })
}

// One archive for each system stands for both of its architectures.
func TestArchivesForOtherSystems(t *testing.T) {
	dist := unpackedRelease(t, "darwin/arm64", "windows/amd64")
	if mac, err := macho.Open(onlyFile(t, dist, "*-darwin-arm64/runner")); err != nil || mac.Cpu != macho.CpuArm64 {
		t.Errorf("the program for macOS: %v", err)
	}
	if windows, err := pe.Open(onlyFile(t, dist, "*-windows-amd64/runner.exe")); err != nil || windows.Machine != pe.IMAGE_FILE_MACHINE_AMD64 {
		t.Errorf("the program for Windows: %v", err)
	}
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
