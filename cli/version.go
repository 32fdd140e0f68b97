package cli

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"knoxflow/pointproc/lfunc"
)

// release is the version of the source tree.
const release = "0.3.0"

// version is the release and, if the build recorded it, the commit.
func version() string {
	v := release
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, s := range info.Settings {
			switch {
			case s.Key == "vcs.revision":
				v += "+" + s.Value[:min(12, len(s.Value))]
			case s.Key == "vcs.modified" && s.Value == "true":
				v += ".modified"
			}
		}
	}
	return v
}

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version, and the distance kernel that this machine gets",
		Args:  arguments(0, 0),
		Run: func(cmd *cobra.Command, _ []string) {
			fmt.Fprintf(cmd.OutOrStdout(), "runner %s (%s %s/%s, %s kernel)\n", version(), runtime.Version(), runtime.GOOS, runtime.GOARCH, lfunc.Kernel())
		},
	}
}
