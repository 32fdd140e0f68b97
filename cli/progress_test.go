package cli

import (
	"strings"
	"testing"
	"time"

	"knoxflow/pipeline"
)

func TestProgressLines(t *testing.T) {
	var log strings.Builder
	var clock time.Time
	p := newProgress(&log)
	p.now = func() time.Time { return clock }
	after := func(seconds int, e pipeline.Event) {
		clock = clock.Add(time.Duration(seconds) * time.Second)
		p.observe(e)
	}
	ended := func(stage string, status pipeline.Status) pipeline.Event {
		return pipeline.Event{Kind: pipeline.Finished, Stage: stage, Result: &pipeline.Result{Status: status, Seconds: 40}}
	}
	for stage, instances := range map[string]int64{"old": 1, "sop": 1, "sweep": 30} {
		after(0, pipeline.Event{Kind: pipeline.Queued, Stage: stage, Total: instances})
	}
	after(0, ended("old", pipeline.Cached))
	after(0, pipeline.Event{Kind: pipeline.Started, Stage: "sop"})
	for done := range int64(7) {
		after(1, pipeline.Event{Kind: pipeline.Progressed, Stage: "sop", Label: "swaps", Done: done, Total: 40})
	}
	after(1, ended("sop", pipeline.Ran))
	for range 20 {
		after(0, ended("sweep", pipeline.Cached))
	}
	for range 10 {
		after(0, pipeline.Event{Kind: pipeline.Started, Stage: "sweep"})
		after(1, ended("sweep", pipeline.Ran))
	}
	want := `sop: running
sop: swaps 4/40, 37s left
sop: ran in 40.0s
sweep: running
sweep: instances 25/30, 6s left
sweep: 20 cached, 10 ran in 10.0s
`
	if log.String() != want {
		t.Errorf("got\n%swant\n%s", &log, want)
	}
}
