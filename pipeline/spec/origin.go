package spec

// KeepsDefault reports whether $(name), in a stage of a sub-pipeline, is a
// parameter that the stage which uses the file does not set.
func (s *Spec) KeepsDefault(stage, name string) bool {
	sc := s.scopeOf(stage)
	b, bound := sc.bindings[name]
	return bound && b.scope == sc
}

// Dir returns the folder of the file in which a substituted value starts. For one
// from --set, it is the config's.
func (v *Value) Dir() string {
	if len(v.dirs) == 0 {
		return ""
	}
	return v.dirs[len(v.dirs)-1]
}
