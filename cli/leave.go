package cli

import (
	"fmt"

	"github.com/spf13/cobra"
)

// leaveFlag adds --leave-in-cache.
func leaveFlag(cmd *cobra.Command, size *int64) {
	text := cmd.Flags().String("leave-in-cache", "", "keep outputs over `SIZE`, such as 10MB, out of the run folder if another stage reads them")
	_ = cmd.RegisterFlagCompletionFunc("leave-in-cache", cobra.NoFileCompletions)
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if !cmd.Flags().Changed("leave-in-cache") {
			return nil
		}
		n, err := parseSize("leave-in-cache", *text)
		if err != nil {
			return err
		}
		*size = max(*n, 1) // the engine takes 0 for no limit
		return nil
	}
}

func errInCache(id, port string) error {
	return fmt.Errorf("%s.%s was left in the cache; to have its file, run again without --leave-in-cache, or name the stage %q", id, port, id)
}
