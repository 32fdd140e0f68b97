// Package configs holds the example pipelines, which `runner init` writes out.
package configs

import "embed"

// FS holds the pipelines, each as NAME.yaml.
//
//go:embed *.yaml
var FS embed.FS
