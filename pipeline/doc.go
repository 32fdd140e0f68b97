// Package pipeline plans and runs a graph of cached stages.
//
// [Define] declares a stage type. [Load] checks a config against a list of
// types, and [Pipeline.Run] runs it into a folder, reusing every result that
// the cache has.
//
// A stage's cache key is the hash of a recipe: its type and version, its
// parameters, the contents of its source files and inputs, and its seed. Since
// inputs enter by content, a stage that reruns and gives the same bytes leaves
// everything downstream cached.
//
// The run folder is the working area. Stages write there and read each other's
// outputs from there, so a cache that is full, read-only, damaged or being
// cleaned costs time and a warning, and never a result.
package pipeline
