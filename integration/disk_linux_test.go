//go:build integration

package integration

import (
	"fmt"
	"os"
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

// mountDisk mounts a disk of some KiB at dir. The mount belongs to the calling
// goroutine's thread, which ends with the test, so a subtest cannot see it.
func mountDisk(t *testing.T, dir string, size int) disk {
	t.Helper()
	must(t, os.Mkdir(dir, 0o777))
	runtime.LockOSThread()
	if err := syscall.Unshare(syscall.CLONE_NEWNS); err != nil {
		t.Skipf("a private mount needs CAP_SYS_ADMIN: %v", err)
	}
	if err := syscall.Mount("", "/", "", syscall.MS_REC|syscall.MS_PRIVATE, ""); err != nil {
		t.Skipf("this system does not allow private mounts: %v", err)
	}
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
