// Package spec reads a pipeline's YAML.
//
// [Parse] checks all that can be checked without knowing the stage types. It
// leaves each stage's parameters as a [Value], a tree that remembers where
// every part was written, so that later checks can name file, line and column
// too. [Length], [Duration], [Files] and [Condition] are ready-made types for
// a stage's parameters.
package spec
