package stages_test

import (
	"context"
	"errors"
	"strings"
	"testing"

	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pipeline/store"
	"knoxflow/stages"
)

func TestQuadraticStagesSayTheirTimeBeforeTheyStart(t *testing.T) {
	for stage, faster := range map[string]string{"uses: mantel, with: {count: 1999}": "knox", "uses: permute, with: {count: 1999}": "delta and tau"} {
		text := "stages:\n  e: {uses: simulate, with: {model: city, n: 8000}}\n  slow: {in: {events: e}, " + stage + "}"
		p, err := pipeline.Load(spec.Source{File: "test.yaml", Text: []byte(text), Dir: t.TempDir()}, stages.Types())
		if err != nil {
			t.Fatal(err)
		}
		ctx, cancel := context.WithCancel(t.Context())
		var first pipeline.Event
		_, err = p.Run(ctx, pipeline.Options{Cache: store.Open(t.TempDir()), Out: t.TempDir(), Observe: func(e pipeline.Event) {
			if e.Stage == "slow" && first.Stage == "" && (e.Kind == pipeline.Notice || e.Kind == pipeline.Progressed) {
				first = e
				cancel()
			}
		}})
		cancel()
		if !errors.Is(err, context.Canceled) || !strings.Contains(first.Text, "will take about") || !strings.Contains(first.Text, faster) {
			t.Errorf("%s began with %+v, and ended with %v", stage, first, err)
		}
	}
}
