package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"knoxflow/pipeline"
	"knoxflow/stage"
)

func (prog program) schemaCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "schema",
		Short: "Print the JSON Schema of configs, for editors",
		Long: `Print the JSON Schema of configs, from which editors complete and check them.

Save it with "runner schema > knoxflow.schema.json", and begin a config with:
  # yaml-language-server: $schema=knoxflow.schema.json`,
		Args: arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			schema, err := pipeline.Schema(stage.Types(prog.types))
			if err == nil {
				_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s\n", schema)
			}
			return err
		},
	}
}
