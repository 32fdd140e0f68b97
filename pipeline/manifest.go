package pipeline

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"time"

	"knoxflow/pipeline/artifact"
	"knoxflow/pipeline/spec"
	"knoxflow/pipeline/store"
)

const (
	manifestFile   = "manifest.json"
	manifestFormat = 1
)

// A Status says how a stage or a whole run ended.
type Status string

// A stage's status is Ran, Cached, Failed or Skipped. A run's is Done, Failed,
// Interrupted or, until it ends and for ever if it is killed, Running.
const (
	Ran         Status = "ran"
	Cached      Status = "cached"
	Failed      Status = "failed"
	Skipped     Status = "skipped"
	Done        Status = "done"
	Interrupted Status = "interrupted"
	Running     Status = "running"
)

// A Manifest is the record of a run: the contents of its manifest.json.
type Manifest struct {
	// Dir is the run folder.
	Dir string `json:"-"`

	Format   int       `json:"knoxflow_manifest"`
	Name     string    `json:"name"`
	RunID    string    `json:"run_id"`
	Status   Status    `json:"status"`
	Version  string    `json:"version"`  // of the program
	Platform string    `json:"platform"` // Go's version, the system and the processor
	Started  time.Time `json:"started"`
	Seconds  float64   `json:"seconds"`
	Workers  int       `json:"workers"`
	Warnings []string  `json:"warnings,omitempty"` // about the run as a whole

	// Git is nil unless the config was in a repository.
	Git *Revision `json:"git,omitempty"`

	// Remote is nil unless the run had one.
	Remote *store.Traffic `json:"remote,omitempty"`

	// Config is the config with its parameters written in.
	Config json.RawMessage `json:"config"`

	// Source and Text are what it takes to load the config again. Source's
	// folders are relative to the run folder.
	Source spec.Source `json:"source"`
	Text   string      `json:"text"`

	// Attachments are the files from Options.Attach, by path. They are no results.
	Attachments map[string]store.Digest `json:"attachments,omitempty"`

	// Versions holds the texts for which [Result.Versions] has a digest, by that.
	Versions map[string]string `json:"versions,omitempty"`

	// Order lists the IDs of the instances, each after its inputs.
	Order  []string           `json:"order"`
	Stages map[string]*Result `json:"stages"`
}

// A Revision is the state of a git repository.
type Revision struct {
	Commit   string `json:"commit"`
	Modified bool   `json:"modified,omitempty"` // tracked files differ from the commit
}

// A Result is the record of one instance in a run.
type Result struct {
	Stage       string            `json:"stage"` // the name without coordinates
	Type        string            `json:"type"`
	TypeVersion int               `json:"type_version"`
	Matrix      map[string]string `json:"matrix,omitempty"`
	Included    map[string]string `json:"included,omitempty"` // values from a matrix's include that are on no axis

	Status   Status   `json:"status"`
	Key      string   `json:"key"`
	Seconds  float64  `json:"seconds"`
	Headline string   `json:"headline,omitempty"`
	Warnings []string `json:"warnings"`
	Reasons  []string `json:"reasons,omitempty"` // why it ran, or was skipped
	Error    string   `json:"error,omitempty"`
	Job      string   `json:"job,omitempty"` // where an Executor ran it

	// Attempts is the folder, in the run's, that holds its failed attempts, if any.
	Attempts string `json:"attempts,omitempty"`

	// Unexpected says that it failed only by finding a result other than the
	// config expects.
	Unexpected bool `json:"unexpected,omitempty"`

	// Without lists the instances that did not succeed, and that it or a stage
	// upstream would have gathered. Its result is then incomplete.
	Without []string `json:"without,omitempty"`

	// Within holds, for each input that gathers only part of a sweep, the values
	// that this part has on the other axes.
	Within map[string]map[string]string `json:"within,omitempty"`

	With    map[string]json.RawMessage `json:"with"`         // parameters, as they enter the key
	In      map[string]string          `json:"in,omitempty"` // port -> INSTANCE.PORT
	Sources []SourceFile               `json:"sources,omitempty"`
	Seed    *uint64                    `json:"seed,omitempty"`

	// Versions are those of its tools, by name. A long one is "sha256:DIGEST".
	Versions map[string]string `json:"versions,omitempty"`

	Outputs map[string]store.Digest `json:"outputs"`        // by port
	Logs    map[string]store.Digest `json:"logs,omitempty"` // by port; these may differ between runs
	Files   map[string]string       `json:"files"`          // port -> slash-separated path in the run folder

	// Folders lists the ports whose outputs are folders.
	Folders []string `json:"folders,omitempty"`

	// Paths leads to the same files as Files, by paths that tools do not take for
	// patterns or partitions. It is set when the run ends.
	Paths map[string]string `json:"paths,omitempty"`

	// FromRemote says that a cached result came from the remote. NotDownloaded
	// lists its ports that nothing needed: they have a digest, but no file.
	FromRemote    bool     `json:"from_remote,omitempty"`
	NotDownloaded []string `json:"not_downloaded,omitempty"`

	// InCache lists the ports that Options.LeaveInCache left with a digest, but no file.
	InCache []string `json:"in_cache,omitempty"`
}

// A SourceFile is a file that a stage read.
type SourceFile struct {
	Key    string       `json:"key"`  // the parameter that names it
	Name   string       `json:"name"` // as the config does
	SHA256 store.Digest `json:"sha256"`
}

func (inst *instance) sourceFiles(digests []store.Digest) []SourceFile {
	var files []SourceFile
	for i, s := range inst.sources {
		files = append(files, SourceFile{s.Label, filepath.ToSlash(s.File.Name), digests[i]})
	}
	return files
}

// newResult returns the record of an instance that has yet to start. Its
// Files are those that it will write.
func newResult(inst *instance) *Result {
	r := &Result{
		Stage: inst.stage.Name, Type: inst.stage.Uses, TypeVersion: inst.stage.typ.info.Version,
		Status: Skipped, Warnings: []string{}, With: inst.canonical, Seed: inst.seed,
		In:      map[string]string{},
		Outputs: map[string]store.Digest{}, Logs: map[string]store.Digest{}, Files: map[string]string{},
	}
	r.Matrix, r.Included = inst.texts()
	r.Within = inst.within()
	for _, l := range inst.links {
		from := l.from.id
		if l.input.Gather {
			from = l.from.stage.Name
		}
		r.In[l.input.Name] = from + "." + l.output.Name
	}
	for _, port := range inst.outputs {
		r.Files[port.Name] = path.Join(inst.folder, port.file())
		if port.Kind == Folder {
			r.Folders = append(r.Folders, port.Name)
		}
	}
	return r
}

// record files the digests of what an instance left in the run folder.
func (r *Result) record(ports []Port, digests map[string]store.Digest) {
	for _, port := range ports {
		switch digest, ok := digests[port.Name]; {
		case !ok:
			delete(r.Files, port.Name)
		case port.Log:
			r.Logs[port.Name] = digest
		default:
			r.Outputs[port.Name] = digest
		}
	}
}

// Succeeded reports whether the instance ran or was cached.
func (r *Result) Succeeded() bool { return r.Status == Ran || r.Status == Cached }

// ReadManifest reads the manifest of the run folder dir.
func ReadManifest(dir string) (*Manifest, error) {
	file := filepath.Join(dir, manifestFile)
	data, err := os.ReadFile(file)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s is not a run folder, as it has no %s; give a folder such as runs/NAME/latest", dir, manifestFile)
	} else if err != nil {
		return nil, err
	}
	m := &Manifest{Dir: dir}
	err = json.Unmarshal(data, m)
	if m.Format > manifestFormat {
		return nil, fmt.Errorf("%s has format %d, but this program reads format %d; upgrade runner", file, m.Format, manifestFormat)
	}
	if err == nil {
		err = m.validate()
	}
	if err != nil {
		return nil, fmt.Errorf("%s is not a run's manifest, or is damaged: %w", file, err)
	}
	return m, nil
}

// validate makes sure that a manifest from elsewhere is safe to follow.
func (m *Manifest) validate() error {
	if m.Format != manifestFormat {
		return errors.New("it has no knoxflow_manifest version")
	}
	for file := range m.Attachments {
		if !filepath.IsLocal(filepath.FromSlash(file)) {
			return fmt.Errorf("the file %q lies outside the run folder", file)
		}
	}
	listed := map[string]bool{}
	for _, id := range m.Order {
		if m.Stages[id] == nil {
			return fmt.Errorf("stage %q has no record", id)
		}
		listed[id] = true
		for _, files := range []map[string]string{m.Stages[id].Files, m.Stages[id].Paths} {
			for _, file := range files {
				if !filepath.IsLocal(filepath.FromSlash(file)) {
					return fmt.Errorf("the file %q lies outside the run folder", file)
				}
			}
		}
	}
	if len(listed) != len(m.Stages) {
		return errors.New("its order does not list every stage")
	}
	return nil
}

// Path returns the path of an instance's output, or "" if it has no such one.
func (m *Manifest) Path(id, port string) string {
	if r := m.Stages[id]; r != nil && r.Files[port] != "" {
		return filepath.Join(m.Dir, filepath.FromSlash(r.Files[port]))
	}
	return ""
}

// Summary reads the summary of an instance that succeeded.
func (m *Manifest) Summary(id string) (artifact.Summary, error) {
	file := m.Path(id, summaryPort.Name)
	if file == "" {
		return nil, fmt.Errorf("%s has no summary of stage %q", m.Dir, id)
	}
	data, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	summary, err := artifact.DecodeSummary(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	return summary, nil
}
