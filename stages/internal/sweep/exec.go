package sweep

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"knoxflow/internal/suggest"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/stage"
)

type execParams struct {
	Command []string          `key:"command" required:"true" help:"the program and its arguments, as a list; $(in.NAME) is the path of an input"`
	Files   spec.Files        `key:"files" help:"the scripts and data that it reads; they are hashed, and copied to its working folder"`
	Env     map[string]string `key:"env" help:"environment variables to set; only these enter the cache key"`
	Outputs outputFiles       `key:"outputs" help:"for each output port, the file that it writes in its working folder; a name that ends in / is a folder"`
	Random  bool              `key:"random" default:"false" help:"whether it draws random numbers; if so, or if the stage has its own seed, KNOXFLOW_SEED holds the seed"`
	Timeout *spec.Duration    `key:"timeout" cache:"no" help:"how long it may run, such as 30min; no limit unless given"`

	Versions map[string][]string `key:"versions" cache:"no" help:"for each tool, a command that prints its version, such as {python: [python3, --version]}; what it prints enters the cache key"`

	configDir string
	program   string // where Command[0] is, if that is a relative path and not among Files
}

// Exec is the stage type exec.
var Exec = stage.Define(stage.Declaration[execParams, struct{}]{
	Name:    "exec",
	Version: 1,
	Help: `Run a program of your own, such as a Python or R script, as a cached stage.
It runs without a shell, in a fresh folder that holds copies of its files and inputs, which may have any names.
A config with an exec stage is code: it runs with all your rights. An exit status other than 0, or a missing
output, fails the stage and caches nothing. An output named summary, a JSON object, is the stage's summary.
An input such as STAGE[*].PORT is a folder with a file for each instance, and index.json.`,
	AnyInputs: true,
	Prepare:   prepareExec,
	Estimate:  estimateExec,
	Run: func(ctx context.Context, env *pipeline.Env, p *execParams) (struct{}, error) {
		return struct{}{}, runExec(ctx, env, p) // the program writes any summary
	},
})

var (
	logPort        = pipeline.Port{Name: "log", Ext: ".txt", Log: true}
	inputReference = regexp.MustCompile(`\$\(in\.([^()\s]*)\)`)
)

// inputsFolder is where, in the working folder, the inputs are.
const inputsFolder = "_inputs"

func prepareExec(setup *pipeline.Setup, p *execParams) error {
	setup.AcceptGathered()
	setup.AcceptMissing()
	p.configDir = setup.Dir()
	p.Random = p.Random || setup.Seeded()
	if p.Random {
		setup.Random()
	}
	errs := p.declareVersions(setup)
	if p.Timeout != nil && (!p.Timeout.HasUnit || p.Timeout.Value == 0 || p.Timeout.Value > 1e15) {
		errs = append(errs, pipeline.KeyErrorf("timeout", "timeout is %s; give a duration with a unit, such as 30min", p.Timeout))
	}
	for name := range p.Env {
		if name == "" || strings.ContainsAny(name, "=\x00") {
			errs = append(errs, pipeline.KeyErrorf("env", "%q cannot name an environment variable", name))
		}
	}
	var inputs []string
	for _, in := range setup.Inputs() {
		inputs = append(inputs, in.Name)
		setup.AddToKey("file of input "+in.Name, inputShape(in))
	}
	for key, texts := range map[string][]string{"command": p.Command, "env": slices.Collect(maps.Values(p.Env))} {
		for _, m := range inputReference.FindAllStringSubmatch(strings.Join(texts, " "), -1) {
			if !setup.Connected(m[1]) {
				errs = append(errs, pipeline.KeyErrorf(key, "%s has %s, but there is no input %q under `in`%s", key, m[0], m[1], suggest.Hint(m[1], inputs)))
			}
		}
	}
	placed := map[string]bool{}
	for i, f := range p.Files {
		name := placeOf(f)
		if placed[name] || strings.HasPrefix(filepath.ToSlash(name), inputsFolder+"/") {
			errs = append(errs, pipeline.KeyErrorf("files", "%s would be %s in the working folder, which is taken; rename it", f.Name, name))
		}
		placed[name] = true
		setup.AddToKey(fmt.Sprintf("name of files[%d]", i), filepath.ToSlash(name))
	}
	ports := []pipeline.Port{}
	for _, o := range p.Outputs {
		if i := slices.IndexFunc(p.Files, func(f spec.File) bool { return o.covers(placeOf(f)) }); i >= 0 {
			errs = append(errs, pipeline.KeyErrorf("outputs."+o.port, "%s is both in files and an output, so a failure to write it would go unseen; use another name", placeOf(p.Files[i])))
		}
		port := pipeline.Port{Name: o.port, Ext: filepath.Ext(o.file)}
		if o.isFolder() {
			port.Kind = pipeline.Folder
		}
		ports = append(ports, port)
	}
	setup.SetOutputs(append(ports, logPort)...)
	return errors.Join(append(errs, p.findProgram(setup, placed))...)
}

// placeOf returns where a declared file goes, relative to the working folder.
func placeOf(f spec.File) string {
	if filepath.IsAbs(f.Name) {
		return filepath.Base(f.Name)
	}
	return filepath.Clean(f.Name)
}

// findProgram deals with a program given by a path. Unless it is among
// the files, it is run where it is, as a virtual environment's Python must be,
// and hashed all the same. One on the PATH is looked up only when it has to run.
func (p *execParams) findProgram(setup *pipeline.Setup, placed map[string]bool) error {
	if len(p.Command) == 0 || p.Command[0] == "" {
		return pipeline.KeyErrorf("command", "command is empty; give a list such as [python3, script.py]")
	}
	name := filepath.FromSlash(p.Command[0])
	if placed[filepath.Clean(name)] || inputReference.MatchString(name) {
		return nil
	}
	if filepath.IsAbs(name) {
		// One that is missing is reported only when it has to run.
		if info, err := os.Stat(name); err == nil && info.Mode().IsRegular() {
			setup.AddSource("command", spec.File{Path: name, Name: name})
		}
		return nil
	}
	written := filepath.Join(setup.DirOf("command"), name)
	path, err := filepath.Abs(written)
	if err == nil {
		_, err = os.Stat(path)
	}
	switch hasFolder := filepath.Base(name) != name; {
	case err == nil && hasFolder:
		p.program = path
		setup.AddSource("command", spec.File{Path: path, Name: name})
	case len(p.Command) == 1 && strings.Contains(name, " "):
		return pipeline.KeyErrorf("command", "command is one text, but no shell will split it; give a list such as [%s]", strings.Join(strings.Fields(p.Command[0]), ", "))
	case hasFolder:
		return pipeline.KeyErrorf("command", "there is no program %s", written)
	}
	return nil
}

// outputFiles keeps the order written, since the first port is the default one.
type outputFiles []outputFile

type outputFile struct{ port, file string }

func (o outputFile) isFolder() bool { return strings.HasSuffix(o.file, string(filepath.Separator)) }

// covers reports whether a clean path in the working folder is the output, or part of it.
func (o outputFile) covers(path string) bool {
	own := filepath.Clean(o.file)
	return path == own || o.isFolder() && strings.HasPrefix(path, own+string(filepath.Separator))
}

func (l *outputFiles) UnmarshalValue(v *spec.Value) error {
	if v.Kind != spec.Map {
		return errors.New("give a map such as {table: result.parquet}")
	}
	for _, f := range v.Fields {
		file := filepath.FromSlash(f.Value.Text)
		switch err := spec.CheckName(f.Key); {
		case err != nil:
			return fmt.Errorf("%q is not a valid port name; %w", f.Key, err)
		case !filepath.IsLocal(file) || filepath.Clean(file) == ".":
			return fmt.Errorf("the file of %s must lie inside the working folder, so give a relative path that stays in it", f.Key)
		case strings.EqualFold(f.Key, logPort.Name):
			return errors.New("the port log holds what the program prints, so choose another name")
		case f.Key == "summary" && filepath.Ext(file) != ".json":
			return errors.New("the file of summary must be a .json file")
		}
		*l = append(*l, outputFile{f.Key, file})
	}
	return nil
}

func (*outputFiles) JSONSchema() map[string]any {
	return map[string]any{"title": "map of port to file", "type": "object", "additionalProperties": map[string]any{"type": "string"}}
}

func (l outputFiles) MarshalJSON() ([]byte, error) {
	files := map[string]string{}
	for _, o := range l {
		files[o.port] = filepath.ToSlash(o.file)
	}
	return json.Marshal(files)
}
