package cli

import (
	"cmp"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pipeline/store"
	"knoxflow/stage"
)

// configFlags adds --set to a command whose first argument is a config, and
// returns the function that loads it.
func (prog program) configFlags(cmd *cobra.Command) func(path string) (*pipeline.Pipeline, error) {
	set := cmd.Flags().StringArray("set", nil, "override a parameter, or the seed, with `NAME=VALUE`; may be repeated")
	return func(path string) (*pipeline.Pipeline, error) {
		src, err := spec.Read(path, *set...)
		if err != nil {
			return nil, err
		}
		return pipeline.Load(src, stage.Types(prog.types))
	}
}

// cacheFlag adds --cache, and returns the function that opens it.
func cacheFlag(cmd *cobra.Command) func() *store.Cache {
	dir := cmd.Flags().String("cache", "", "keep results in `DIR` (default $KNOXFLOW_CACHE, or .knoxflow/cache)")
	return func() *store.Cache {
		return store.Open(cmp.Or(*dir, os.Getenv("KNOXFLOW_CACHE"), filepath.Join(".knoxflow", "cache")))
	}
}

// jobFlags adds the flags that run and plan share. The function that it returns
// takes their arguments, CONFIG [STAGE...].
func (prog program) jobFlags(cmd *cobra.Command, o *pipeline.Options) func(args []string) (*pipeline.Pipeline, error) {
	load, cache, remote := prog.configFlags(cmd), cacheFlag(cmd), remoteFlags(cmd)
	cmd.Flags().StringArrayVar(&o.Force, "force", nil, "run `STAGE` even if it is cached; may be repeated")
	return func(args []string) (*pipeline.Pipeline, error) {
		o.Cache, o.Targets, o.Version = cache(), args[1:], version()
		var err error
		o.Remote, err = remote(o.Cache)
		if err != nil {
			return nil, err
		}
		if cmd.Name() == "run" { // a plan records nothing
			git := make(chan *pipeline.Revision, 1)
			go func() { git <- revision(cmd.Context(), args[0]) }()
			defer func() { o.Git = <-git }()
		}
		return load(args[0])
	}
}
