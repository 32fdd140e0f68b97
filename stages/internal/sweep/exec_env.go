package sweep

import (
	"fmt"
	"slices"
	"strings"

	"knoxflow/pipeline"
)

// environment adds to the inherited variables those of the run, and then those of the config.
func (p *execParams) environment(env *pipeline.Env, inherited []string, inputs *strings.Replacer) ([]string, error) {
	checkpoint, err := env.Checkpoint()
	if err != nil {
		return nil, err
	}
	vars := slices.DeleteFunc(inherited, func(v string) bool { return strings.HasPrefix(v, "KNOXFLOW_SEED=") })
	vars = append(vars, "KNOXFLOW_CHECKPOINT="+checkpoint, fmt.Sprint("KNOXFLOW_ATTEMPT=", env.Attempt()), fmt.Sprint("KNOXFLOW_CPUS=", env.CPUs()))
	if gpus := env.GPUs(); gpus != nil {
		vars = append(vars, "CUDA_VISIBLE_DEVICES="+strings.Join(gpus, ","))
	}
	if env.Live() != nil {
		vars = append(vars, "PYTHONUNBUFFERED=1") // or else Python prints to a file only every 8 KiB
	}
	for name, value := range p.Env {
		vars = append(vars, name+"="+inputs.Replace(value))
	}
	if p.Random {
		vars = append(vars, fmt.Sprint("KNOXFLOW_SEED=", env.Seed()%(1<<31))) // R's seeds have 31 bits
	}
	return vars, nil
}
