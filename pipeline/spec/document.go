package spec

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Limits on a config of several files, besides maxBytes and maxValues, which
// hold for them all together.
const (
	maxUses      = 2000 // of files, by include and by stages
	maxFileDepth = 16
)

// A document is a file of a config.
type document struct {
	name   string // with slashes, and relative to the config's folder unless absolute
	root   *Value
	values int
	from   *document // the one that named it
}

// A library reads the files of a config, each once.
type library struct {
	stored              map[string]string // see Source.Texts
	parsed              map[string]document
	fixed               map[string]bool // folders that were named by an absolute path, and do not move with the config
	uses, bytes, values int
	stopped             bool // at a cycle or a limit, so the config is not worth checking further
}

// open returns the file that v, in the document from, names. It returns nil after a fault.
func (p *parser) open(from *document, v *Value, stage string) *document {
	if p.stopped {
		return nil
	}
	if v.Kind != Text || v.Text == "" || strings.Contains(v.Text, "://") {
		p.errs.Add(v.Pos, stage, "%s is not the path of a YAML file on this machine; give one, such as common.yaml", v.Describe())
		return nil
	}
	name, chain := p.nameOf(v, stage), []string(nil)
	for d := from; d != nil; d = d.from {
		chain = slices.Insert(chain, 0, d.name)
	}
	stop := func(format string, args ...any) *document {
		p.errs.Add(v.Pos, stage, format, args...)
		p.stopped = true
		return nil
	}
	if i := slices.Index(chain, name); i >= 0 {
		return stop("the files form a cycle: %s; remove one of these uses", strings.Join(append(chain[i:], name), " uses "))
	}
	if len(chain) > maxFileDepth {
		return stop("files use each other more than the limit of %d deep; use fewer levels", maxFileDepth)
	}
	doc, known := p.parsed[name]
	if !known {
		doc = p.parseFile(name, v, stage)
		p.parsed[name] = doc
	}
	p.uses, p.values = p.uses+1, p.values+doc.values
	switch {
	case p.uses > maxUses:
		return stop("files are used more than the limit of %d times in all; use a matrix for what repeats", maxUses)
	case p.bytes > maxBytes || p.values > maxValues:
		return stop("with its files put in, the config is over the limit of %d MiB or %d values; use a matrix for what repeats", maxBytes>>20, maxValues)
	case doc.root == nil:
		return nil
	}
	doc.from = from
	return &doc
}

// nameOf returns the name of the document at a path, which is relative to the file
// that has it or, if it is from --set, may be to the working folder.
func (p *parser) nameOf(v *Value, stage string) string {
	name := withHome(v.Text)
	if filepath.IsAbs(name) || v.dirs == nil {
		return filepath.ToSlash(filepath.Clean(name))
	}
	var found, last string
	for _, dir := range v.dirs {
		full := absolute(filepath.Join(dir, name))
		rel, err := filepath.Rel(absolute(p.Dir), full)
		for _, spelling := range []string{filepath.ToSlash(rel), filepath.ToSlash(full)} {
			if _, stored := p.stored[spelling]; stored {
				return spelling
			}
		}
		last = rel
		if err != nil || p.fixed[dir] {
			last = full
		}
		if _, err := os.Stat(full); err == nil && found == "" {
			found = last
		} else if other := under(p.Dir, found); err == nil && !sameFile(File{Path: other}, File{Path: full}) {
			p.errs.Add(v.Pos, stage, "%s could mean %s or %s; give an absolute path", v.Describe(), absolute(other), full)
		}
	}
	return filepath.ToSlash(cmp.Or(found, last))
}

func absolute(path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		return abs
	}
	return path
}

// under returns the path of a document's name, given the config's folder.
func under(dir, name string) string {
	name = filepath.FromSlash(name)
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(dir, name)
}

// parseFile gives a document without a root after a fault.
func (p *parser) parseFile(name string, v *Value, stage string) document {
	doc, file := document{name: name}, under(p.Dir, name)
	text, stored := p.stored[name]
	if !stored {
		if info, err := os.Stat(file); err == nil && !info.Mode().IsRegular() {
			p.errs.Add(v.Pos, stage, "%s is not a plain file; name a YAML file", file)
			return doc
		}
		data, err := readLimited(file)
		if pathErr := (*fs.PathError)(nil); errors.As(err, &pathErr) {
			p.errs.Add(v.Pos, stage, "cannot read %s: %v%s", file, pathErr.Err, nearbyFile(file))
			return doc
		}
		text = Source{Text: data}.UTF8()
	}
	if p.Texts == nil {
		p.Texts = map[string]string{}
	}
	p.Texts[name], p.bytes = text, p.bytes+len(text)
	root, err := ParseValue(under(filepath.Dir(p.File), name), []byte(text))
	if faults, ok := errors.AsType[Errors](err); ok {
		p.errs = append(p.errs, faults...)
		return doc
	}
	if ok := p.checkRoot(root); ok {
		dir := filepath.Dir(file)
		p.fixed[dir] = filepath.IsAbs(filepath.FromSlash(name))
		doc.root, doc.values = root, root.settle([]string{dir})
	}
	return doc
}

// settle makes the paths in v relative to dirs, and returns how many values it has.
func (v *Value) settle(dirs []string) int {
	v.dirs = dirs
	n := 1 + len(v.Text)/bytesPerValue
	for _, item := range v.Items {
		n += item.settle(dirs)
	}
	for _, f := range v.Fields {
		n += f.Value.settle(dirs)
	}
	return n
}

// checkRoot reports whether a file can be read as a config. It removes the x- keys.
func (p *parser) checkRoot(root *Value) bool {
	if root.Kind != Map {
		p.errs.Add(root.Pos, "", "a config is a map with version, name and stages, but this is %s; `runner init` writes an example", root.Describe())
		return false
	}
	if v := root.Get("version"); v != nil {
		if n, ok := v.Int(); !ok || n != version {
			p.errs.Add(v.Pos, "", "version is %s, but this program reads version %d; correct it, or upgrade runner", v.Describe(), version)
			return false
		}
	}
	root.Fields = slices.DeleteFunc(root.Fields, func(f Field) bool { return strings.HasPrefix(f.Key, "x-") })
	p.checkKeys(root, "", "version", "name", "description", "seed", "include", "params", "stages")
	return true
}
