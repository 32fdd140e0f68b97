package spec

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"knoxflow/internal/suggest"
)

// version is the config format that this package reads.
const version = 1

// A Source is a config's text and all else that decides what it means.
type Source struct {
	File    string   `json:"file"`    // its name in messages
	Text    []byte   `json:"-"`       // the YAML
	Set     []string `json:"set"`     // NAME=VALUE, overriding parameters or the seed
	Dir     string   `json:"dir"`     // the folder that its paths are relative to
	WorkDir string   `json:"workdir"` // a path in Set may be relative to this instead

	// Texts holds the files that the config includes or uses as sub-pipelines, by
	// their slash-separated paths from Dir. Any that it lacks are read from disk.
	Texts map[string]string `json:"texts,omitempty"`

	// OwnPipelineType says that the program has a stage type named "pipeline", which
	// is then what `uses: pipeline` means. Loading a pipeline sets it.
	OwnPipelineType bool `json:"-"`
}

// UTF8 returns the text without a byte-order mark, converted if it was UTF-16.
func (s Source) UTF8() string {
	text, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), s.Text)
	if err != nil {
		return string(s.Text)
	}
	return string(text)
}

// A Spec is a parsed config.
type Spec struct {
	Source
	Name        string
	Description string
	Seed        uint64
	Stages      []*Stage // in the order written

	// Warnings are what is doubtful, but no fault.
	Warnings Errors

	// Globbed are the files of the axes that are globs.
	Globbed Files

	top    *scope
	scopes map[string]*scope // by stage
}

// Read returns the source of the config file at path.
func Read(path string, set ...string) (Source, error) {
	src := Source{File: path, Set: set, Dir: filepath.Dir(path), WorkDir: "."}
	var err error
	src.Text, err = readLimited(path)
	var errs Errors
	if pathErr := (*fs.PathError)(nil); errors.As(err, &pathErr) {
		errs.Add(Pos{File: path}, "", "cannot read the config: %v%s", pathErr.Err, nearbyFile(path))
	}
	return src, errs.Err()
}

// readLimited reads enough of a file to tell that it is over the limit.
func readLimited(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	text, err := io.ReadAll(io.LimitReader(f, maxBytes+1))
	return text, errors.Join(err, f.Close())
}

// Parse reads a config. Its error is of type [Errors]. If the YAML itself was
// readable, the sound parts of the config are returned beside the error, so
// that the caller can go on to find the other faults.
func Parse(src Source) (*Spec, error) {
	root, err := ParseValue(src.File, src.Text)
	if err != nil {
		return nil, err
	}
	p := parser{Spec: &Spec{Source: src, top: &scope{}, scopes: map[string]*scope{}}}
	p.library = library{stored: src.Texts, parsed: map[string]document{}, fixed: map[string]bool{}, bytes: len(src.Text)}
	p.Texts = nil
	if ok := p.checkRoot(root); ok {
		p.top.root, p.top.homes = p.assemble(&document{name: filepath.Base(src.File), root: root})
	}
	if p.top.root == nil {
		return nil, p.errs.Err()
	}
	p.readParams()
	p.readHeader()
	p.readStages(p.top)
	if p.stopped {
		return nil, p.errs.Err()
	}
	return p.Spec, p.errs.Err()
}

type parser struct {
	*Spec
	library
	ranged     int // values made by {range: N} so far
	alternated int // inputs chosen by $(axis) so far
	errs       Errors
}

func (p *parser) readHeader() {
	base := filepath.Base(p.File)
	p.Name = cmp.Or(strings.TrimSuffix(base, filepath.Ext(base)), "pipeline")
	if v := p.resolve(p.top.root.Get("name"), ""); v != nil {
		p.Name = v.Text
		if v.Text == "" || len(v.Text) > 1000 {
			p.errs.Add(v.Pos, "", "name is %s; give a short text, and use description for more", v.Describe())
		}
	}
	if v := p.resolve(p.top.root.Get("description"), ""); v != nil {
		p.Description = v.Text
		if !v.IsScalar() {
			p.errs.Add(v.Pos, "", "description is %s; give a text", v.Describe())
		}
	}
	if v := p.resolve(p.top.root.Get("seed"), ""); v != nil {
		var ok bool
		p.Seed, ok = v.Seed()
		if !ok {
			p.errs.Add(v.Pos, "", "seed is %s; give a whole number, 0 or more", v.Describe())
		}
	}
}

// resolve puts the parameters into v. It returns nil if v is absent or empty,
// or if that fails.
func (p *parser) resolve(v *Value, stage string) *Value {
	if v == nil || v.Kind == Null {
		return nil
	}
	v, errs := p.Substitute(v, stage, nil)
	if len(errs) > 0 {
		p.errs = append(p.errs, errs...)
		return nil
	}
	return v
}

// mapping returns the fields of v, which must be a map or absent.
func (p *parser) mapping(v *Value, stage, what string) []Field {
	if v == nil {
		return nil
	}
	if v.Kind != Map && v.Kind != Null {
		p.errs.Add(v.Pos, stage, "%s is %s; give a map of the form NAME: VALUE", what, v.Describe())
	}
	return v.Fields
}

func (p *parser) checkKeys(v *Value, stage string, known ...string) {
	for _, f := range v.Fields {
		if !slices.Contains(known, f.Key) {
			p.errs.Add(f.Pos, stage, "unknown key %q%s", f.Key, suggest.Choices(f.Key, known))
		}
	}
}

var (
	plainName  = regexp.MustCompile(`^[\pL\pN_][\pL\pM\pN_-]*$`)
	deviceName = regexp.MustCompile(`(?i)^(con|prn|aux|nul|com\d|lpt\d)$`)
)

// CheckName reports why name cannot be that of a stage, port, parameter or
// axis. A name that passes is safe as a file name on every system.
func CheckName(name string) error {
	switch {
	case utf8.RuneCountInString(name) > 64 || !plainName.MatchString(name):
		return errors.New("use up to 64 letters, digits, - and _")
	case deviceName.MatchString(name):
		return errors.New("it is reserved for a device on Windows, so choose another")
	}
	return nil
}

func (p *parser) checkName(name string, pos Pos, stage, what string) {
	if err := CheckName(name); err != nil {
		p.errs.Add(pos, stage, "%q is not a valid %s name; %v", name, what, err)
	}
}
