package measure

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"
)

// Main parses the flags and runs a benchmark, which Ctrl-C cancels. After an error it exits.
func Main(run func(ctx context.Context) error) {
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx)
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}
