//go:build integration

package integration

import (
	"archive/zip"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"knoxflow/internal/refdata"
)

// testWheel installs a wheel into a new environment, whose PATH has nothing else and so no Go.
func testWheel(t *testing.T, wheel, archivesProgram string) {
	venv := t.TempDir()
	bin := filepath.Join(venv, "bin")
	run(t, venv, python(), "-m", "venv", "--without-pip", venv)
	install := func(packages ...string) {
		pip := []string{"-m", "pip", "--python", venv, "install", "--quiet", "--no-compile", "--constraint", ".ci/requirements.txt"}
		run(t, root, python(), append(pip, packages...)...)
	}
	alone := func(dir string, args ...string) string {
		t.Helper()
		return run(t, dir, "env", append([]string{"-i", "PATH=" + bin}, args...)...)
	}
	install(wheel)
	run(t, bin, "cmp", "runner", archivesProgram)

	dir := t.TempDir()
	alone(dir, "runner", "init")
	alone(dir, "python", "-c", `
import knoxflow
run = knoxflow.run("hawkes-knox.yaml")
assert [run[name].record["status"] for name in run] == ["ran"] * 8, run
assert run["knox_random"].summary["p_two_sided"] < 0.01 and run["knox_sop"].summary["p_two_sided"] > 0.05, run
assert (run.folder / "report.html").is_file()`)

	t.Run("manual", func(t *testing.T) {
		dir := t.TempDir()
		for name, file := range map[string]string{"drugs.csv": "cincinnati_drugs.csv", "overdoses.csv": "cincinnati_heroin.csv"} {
			must(t, os.Symlink(refdata.Path(t, "events/"+file), filepath.Join(dir, name)))
		}
		alone(dir, "python", "-c", codeBlock(t, "guides/python.md", "knoxflow.knox")+`
files = knoxflow.knox("drugs.csv", "overdoses.csv", delta="250m", tau="21d")
assert run["test"].summary == files["test"].summary, (run, files)`)
	})

	install("pytest", "geopandas")
	alone(dir, "pytest", "-q", "-p", "no:cacheprovider", filepath.Join(root, "python/tests"))
}

func TestInstallFromAGitURL(t *testing.T) {
	target := t.TempDir()
	run(t, target, python(), "-m", "pip", "install", "--quiet", "--no-deps", "--target", target, "git+file://"+root+"#subdirectory=python")
	firstRun(t, filepath.Join(target, "bin/runner"))
	if out := run(t, t.TempDir(), "env", "PYTHONPATH="+target, python(), "-m", "knoxflow", "version"); !strings.HasPrefix(out, "runner ") {
		t.Error(out)
	}
}

func TestWheelsForOtherSystems(t *testing.T) {
	for _, c := range []struct{ system, arch, tag, program string }{
		{"linux", "arm64", "manylinux_2_17_aarch64.musllinux_1_2_aarch64", "runner"},
		{"darwin", "amd64", "macosx_12_0_x86_64", "runner"},
		{"darwin", "arm64", "macosx_12_0_arm64", "runner"},
		{"windows", "amd64", "win_amd64", "runner.exe"},
		{"windows", "arm64", "win_arm64", "runner.exe"},
	} {
		t.Run(c.system+"-"+c.arch, func(t *testing.T) {
			dir, standIn := t.TempDir(), "\x00a program\r\nfor "+c.tag
			write(t, dir, "built", standIn)
			run(t, filepath.Join(root, "python"), "env", "GOOS="+c.system, "GOARCH="+c.arch, "KNOXFLOW_WHEEL_PROGRAM="+filepath.Join(dir, "built"),
				python(), "-m", "hatchling", "build", "--target", "wheel", "--directory", dir)
			wheel, err := zip.OpenReader(onlyFile(t, dir, "knoxflow-*-py3-none-"+c.tag+".whl"))
			must(t, err)
			defer func() { _ = wheel.Close() }()
			holds := func(pattern, text string) {
				t.Helper()
				files, _ := fs.Glob(wheel, pattern)
				if len(files) != 1 {
					t.Fatalf("%s matches %q", pattern, files)
				}
				if data, err := fs.ReadFile(wheel, files[0]); err != nil || !strings.Contains(string(data), text) {
					t.Errorf("%s lacks %q: %v", files[0], text, err)
				}
			}
			holds("*.data/scripts/"+c.program, standIn)
			holds("*.dist-info/licenses/THIRD-PARTY-LICENSES", "apache/arrow")
			holds("knoxflow/py.typed", "")
			for tag := range strings.SplitSeq(c.tag, ".") {
				holds("*.dist-info/WHEEL", "Tag: py3-none-"+tag+"\n")
			}
		})
	}
}
