//go:build integration && unix

package integration

import (
	"bytes"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"knoxflow/pipeline"
)

func TestRunsAtOnceShareACache(t *testing.T) {
	want := cleanResults(t)
	for range 3 {
		dir := newStudy(t)
		var cmds []*exec.Cmd
		for _, out := range []string{"one", "two", "", ""} { // the last two go to runs/
			cmds = append(cmds, start(t, dir, studyArgs("--out", out)...))
		}
		for _, cmd := range cmds {
			if err := cmd.Wait(); err != nil || strings.Contains(fmt.Sprint(cmd.Stderr), "damaged") {
				t.Fatalf("%v\n%s", err, cmd.Stderr)
			}
		}
		folders, err := filepath.Glob(filepath.Join(dir, "runs", "study", "*"))
		if err != nil || len(folders) != 3 {
			t.Fatalf("want two runs and latest, got %q, %v", folders, err)
		}
		for _, folder := range append(folders, filepath.Join(dir, "one"), filepath.Join(dir, "two")) {
			want.require(t, results(t, folder))
			if warnings := manifest(t, folder).Warnings; warnings != nil {
				t.Errorf("%s: %q", folder, warnings)
			}
		}
		requireSoundCache(t, dir, want)
	}
}

func TestDamagedCacheMendsItself(t *testing.T) {
	want := cleanResults(t)
	for _, damage := range []struct {
		name string
		edit func(data, another []byte) []byte // nil deletes the file
	}{
		{"emptied", func(_, _ []byte) []byte { return []byte{} }},
		{"truncated", func(data, _ []byte) []byte { return data[:len(data)/2] }},
		{"altered", func(data, _ []byte) []byte {
			if len(data) > 0 {
				data[len(data)*3/4] ^= 1
			}
			return data
		}},
		{"lengthened", func(data, _ []byte) []byte { return append(data, '\n') }},
		{"swapped", func(_, another []byte) []byte { return another }},
		{"deleted", nil},
	} {
		for _, area := range []string{"blobs", "entries", "latest"} {
			t.Run(damage.name+" "+area, func(t *testing.T) {
				dir := newStudy(t)
				runStudy(t, dir)
				folder := filepath.Join(dir, "cache", "v1", area)
				sound := contentsOf(t, folder)
				if len(sound) == 0 {
					t.Fatal("there is nothing to damage")
				}
				previous := []byte("{}")
				for _, name := range slices.Sorted(maps.Keys(sound)) {
					path := filepath.Join(folder, name)
					data, err := os.ReadFile(path)
					must(t, err)
					must(t, os.Remove(path))
					if damage.edit != nil {
						must(t, os.WriteFile(path, damage.edit(bytes.Clone(data), previous), 0o666))
					}
					previous = data
				}

				// A deleted entry is a plain miss, and latest only explains reruns.
				warns := area == "blobs" || area == "entries" && damage.edit != nil
				if out := runStudy(t, dir); strings.Contains(out, "damaged") != warns {
					t.Errorf("want a warning: %t, got\n%s", warns, out)
				}
				want.require(t, results(t, filepath.Join(dir, "run")))
				sound.require(t, contentsOf(t, folder))
				requireSoundCache(t, dir, want)
			})
		}
	}
}

func TestCacheFoldersCanBeDeleted(t *testing.T) {
	want, dir := cleanResults(t), newStudy(t)
	runStudy(t, dir)
	for _, folder := range []string{"v1/tmp", "v1/blobs", "v1/entries", "v1/latest", "."} {
		must(t, os.RemoveAll(filepath.Join(dir, "cache", folder)))
		runStudy(t, dir)
		want.require(t, results(t, filepath.Join(dir, "run")))
		requireSoundCache(t, dir, want)
	}
}

// This needs no privilege, unlike the tests on a disk that is really full.
func TestWritesThatFailPartWay(t *testing.T) {
	want, dir := cleanResults(t), newStudy(t)
	limited := append([]string{"-c", `ulimit -f 100 && exec "$@"`, "sh", runner}, studyArgs()...)
	refused(t, command(t, dir, "sh", limited...), 1, "file too large")
	requireOnlyWholeFiles(t, filepath.Join(dir, "run"), want)
	runStudy(t, dir)
	requireSoundCache(t, dir, want)
}

// requireOnlyWholeFiles requires the outputs that a failed run left to be right.
func requireOnlyWholeFiles(t *testing.T, dir string, want contents) {
	t.Helper()
	want = maps.Clone(want)
	if m, err := pipeline.ReadManifest(dir); err == nil { // a failed run's report has other figures
		for path, digest := range m.Attachments {
			want[path] = digest.String()
		}
	}
	for path, digest := range contentsOf(t, dir) {
		if path != "manifest.json" && digest != want[path] {
			t.Errorf("%s is left over, or is not whole", path)
		}
	}
}
