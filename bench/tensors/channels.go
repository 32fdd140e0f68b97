package main

import (
	"context"
	"fmt"
	"strings"

	"knoxflow/bench/internal/measure"
)

// channelsConfig is config with a channel for each of n sets of events.
func channelsConfig(n int) string {
	const source = "  events: {uses: simulate"
	before, after, _ := strings.Cut(config, source)
	settings, after, _ := strings.Cut(after, "\n")
	var inputs []string
	for i := range n {
		before += fmt.Sprintf("  e%d: {uses: simulate%s\n", i, settings)
		inputs = append(inputs, fmt.Sprintf("e%d: e%[1]d", i))
	}
	merge := fmt.Sprintf("  events: {uses: merge, in: {%s}}\n", strings.Join(inputs, ", "))
	return before + merge + strings.Replace(after, "grid:", "channels: source, grid:", 1)
}

// compareChannels prints what one of n channels costs, against a tensor without channels.
func (b *bench) compareChannels(ctx context.Context, n, repeats int, formats []string) error {
	for _, format := range formats {
		var runs [2][]measure.Result
		for range repeats {
			for i, channels := range []int{1, n} {
				r, _, err := b.write(ctx, format, channels)
				if err != nil {
					return err
				}
				runs[i] = append(runs[i], r)
			}
		}
		one, all := measure.Median(runs[0]), measure.Median(runs[1])
		fmt.Printf("%s: no channels %.2f CPU s and %d MiB, %d channels %.2f CPU s and %d MiB; a channel costs %.2f of the time and %.2f of the memory (targets <= 1)\n",
			format, one.CPU.Seconds(), one.Peak>>20, n, all.CPU.Seconds(), all.Peak>>20,
			all.CPU.Seconds()/one.CPU.Seconds()/float64(n), float64(all.Peak)/float64(one.Peak)/float64(n))
	}
	return nil
}
