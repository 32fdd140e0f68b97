package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"knoxflow/cli/internal/scaffold"
	"knoxflow/internal/plain"
	"knoxflow/stage"
)

// initFrom is `runner init --from`.
func (prog program) initFrom(cmd *cobra.Command, request scaffold.Request) error {
	if len(request.Files) > 2 {
		return fmt.Errorf("--from takes one file or two, not %d; to read many as one, give a glob in quotes", len(request.Files))
	}
	request.Types = stage.Types(prog.types)
	text, samples, err := scaffold.Write(cmd.Context(), request)
	for _, s := range samples {
		if err := describeSample(cmd.OutOrStdout(), s); err != nil {
			return err
		}
		for _, warning := range s.Warnings {
			fmt.Fprintln(cmd.ErrOrStderr(), plain.Line("warning: "+s.File+": "+warning))
		}
	}
	if err != nil {
		return err
	}
	for _, m := range scaffold.Mismatches(samples) {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", m)
	}
	return writeConfig(cmd.OutOrStdout(), request.Config, text)
}

func describeSample(w io.Writer, s *scaffold.Sample) error {
	e, bounds := s.Events, s.Events.Bounds()
	rows, _ := s.Summary.Get("rows")
	places, times := s.Columns()
	var t table
	t.row(s.Stage+":", fmt.Sprintf("%s, %d events from %v rows", s.File, e.Len(), rows))
	if e.Len() > 0 {
		t.row("  places", fmt.Sprintf("%s, in %s", e.DescribePlaces(), strings.Join(places, " and ")))
		t.row("", fmt.Sprintf("x from %.7g to %.7g, y from %.7g to %.7g", bounds.X.Lo, bounds.X.Hi, bounds.Y.Lo, bounds.Y.Hi))
		t.row("  times", fmt.Sprintf("%s, in %s", e.DescribeTimes(), strings.Join(times, " and ")))
		t.row("", fmt.Sprintf("from %s to %s", e.FormatTime(bounds.T.Lo), e.FormatTime(bounds.T.Hi)))
	}
	return t.write(w)
}
