// Package configs holds the example pipelines, which `runner init` writes out.
package configs

import "embed"

// FS holds the pipelines, each as NAME.yaml, with any files that it needs in the folder NAME.
//
//go:embed *.yaml */*.py */*.txt */*.yaml */*.go */*.csv
var FS embed.FS
