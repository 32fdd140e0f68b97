//go:build integration

package integration

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"knoxflow/pipeline"
)

// A disk is a small file system that only one test and its programs can see.
type disk struct {
	t   *testing.T
	dir string
}

// privateMounts makes later mounts belong to the calling goroutine's thread,
// which ends with the test, so a subtest cannot see them.
func privateMounts(t *testing.T) {
	t.Helper()
	runtime.LockOSThread()
	if err := syscall.Unshare(syscall.CLONE_NEWNS); err != nil {
		t.Skipf("a private mount needs CAP_SYS_ADMIN: %v", err)
	}
	if err := syscall.Mount("", "/", "", syscall.MS_REC|syscall.MS_PRIVATE, ""); err != nil {
		t.Skipf("this system does not allow private mounts: %v", err)
	}
}

// mountDisk mounts a private disk of some KiB at dir.
func mountDisk(t *testing.T, dir string, size int) disk {
	t.Helper()
	must(t, os.Mkdir(dir, 0o777))
	privateMounts(t)
	must(t, syscall.Mount("tmpfs", dir, "tmpfs", 0, fmt.Sprintf("size=%dk", size)))
	t.Cleanup(func() { must(t, syscall.Unmount(dir, 0)) })
	return disk{t, dir}
}

const ample = 16 << 10 // KiB

// remount gives the disk ample room, and new flags.
func (d disk) remount(flags uintptr) {
	d.t.Helper()
	must(d.t, syscall.Mount("", d.dir, "", syscall.MS_REMOUNT|flags, fmt.Sprintf("size=%dk", ample)))
}

func TestFullDiskUnderTheCache(t *testing.T) {
	want := cleanResults(t)
	for _, size := range []int{4, 64, 256} {
		t.Run(fmt.Sprint(size, "KiB"), func(t *testing.T) {
			dir := newStudy(t)
			d := mountDisk(t, filepath.Join(dir, "cache"), size)
			for range 2 { // filling, and full from the start
				if out := runStudy(t, dir); !strings.Contains(out, "no space left") || strings.Contains(out, "damaged") {
					t.Errorf("want a warning of the full disk alone, got\n%s", out)
				}
				want.require(t, results(t, filepath.Join(dir, "run")))
			}
			contents{}.require(t, contentsOf(t, filepath.Join(d.dir, "v1", "tmp")))
			d.remount(0)
			runStudy(t, dir)
			requireSoundCache(t, dir, want)
		})
	}
}

func TestFullDiskUnderTheRunFolder(t *testing.T) {
	want := cleanResults(t)
	for _, size := range []int{4, 32, 96, 256} {
		for _, warm := range []bool{false, true} {
			t.Run(fmt.Sprint(size, "KiB warm ", warm), func(t *testing.T) {
				dir := newStudy(t)
				if warm {
					runStudy(t, dir, "--out", "earlier")
				}
				d := mountDisk(t, filepath.Join(dir, "run"), size)
				status := 1
				if size == 4 {
					status = 2 // without room for a manifest, the run does not start
				}
				refused(t, command(t, dir, runner, studyArgs()...), status, "no space left")
				requireOnlyWholeFiles(t, d.dir, want)
				if m, err := pipeline.ReadManifest(d.dir); err == nil && m.Status == pipeline.Done {
					t.Error("the manifest says that the run is done")
				}
				d.remount(0)
				if !warm {
					runStudy(t, dir)
				}
				requireSoundCache(t, dir, want)
			})
		}
	}
}

func TestReadOnlyCache(t *testing.T) {
	want, dir := cleanResults(t), newStudy(t)
	d := mountDisk(t, filepath.Join(dir, "cache"), ample)
	runStudy(t, dir, "--set", "trials=2")
	d.remount(syscall.MS_RDONLY)
	if out := runStudy(t, dir); strings.Count(out, "read-only file system") != 1 {
		t.Errorf("want one warning, got\n%s", out)
	}
	want.require(t, results(t, filepath.Join(dir, "run")))
	if m := manifest(t, dir, "run"); m.Stages["test[trial=1]"].Status != pipeline.Cached || m.Stages["test[trial=2]"].Status != pipeline.Ran {
		t.Error("the run did not take from the cache just what it held")
	}

	d.remount(0)
	runStudy(t, dir)
	d.remount(syscall.MS_RDONLY)
	requireSoundCache(t, dir, want) // with nothing to write, there is nothing to warn of
}

func TestReflinksOnXFS(t *testing.T) {
	if _, err := exec.LookPath("mkfs.xfs"); err != nil {
		t.Skip("there is no mkfs.xfs; install xfsprogs")
	}
	dir := t.TempDir()
	image, mounted := filepath.Join(dir, "image"), filepath.Join(dir, "xfs")
	write(t, dir, "image", "")
	must(t, os.Truncate(image, 320<<20)) // sparse, and near the least that XFS takes
	must(t, os.Mkdir(mounted, 0o777))
	run(t, dir, "mkfs.xfs", "-q", "-m", "reflink=1", image)
	privateMounts(t)
	if out, err := command(t, dir, "mount", "-o", "loop", image, mounted).CombinedOutput(); err != nil {
		t.Skipf("this system does not mount an XFS image: %v: %s", err, out)
	}
	t.Cleanup(func() { must(t, syscall.Unmount(mounted, 0)) })
	write(t, mounted, "p.yaml", largeOutput)
	used := func() int64 {
		var fs syscall.Statfs_t
		syscall.Sync()
		must(t, syscall.Statfs(mounted, &fs))
		return int64(fs.Blocks-fs.Bfree) * fs.Bsize
	}
	again := func(out, want string) {
		t.Helper()
		if got := run(t, mounted, runner, "run", "p.yaml", "--no-report", "--out", out); !strings.Contains(got, want) {
			t.Errorf("want %q:\n%s", want, got)
		}
		run(t, mounted, runner, "verify", "--quick", out)
	}
	spoil := func(path string) {
		f, err := os.OpenFile(path, os.O_WRONLY, 0)
		must(t, err)
		_, err = f.WriteString("9")
		must(t, errors.Join(err, f.Close()))
	}
	again("first", "2 ran")
	before := used()
	again("second", "2 cached")
	if took := used() - before; took > 1<<20 {
		t.Errorf("a repeated run of 39 MB took %d bytes", took)
	}
	m := manifest(t, mounted, "second")
	spoil(m.Path("large", "numbers"))
	again("third", "2 cached")
	again(filepath.Join(dir, "on another disk"), "2 cached")
	digest := m.Stages["large"].Outputs["numbers"].String()
	spoil(filepath.Join(mounted, ".knoxflow", "cache", "v1", "blobs", digest[:2], digest))
	run(t, mounted, runner, "verify", "--quick", "third")
	again("fourth", "does not match its digest")
}
