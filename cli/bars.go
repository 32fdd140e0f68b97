package cli

import (
	"fmt"
	"io"
	"sync/atomic"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
)

// bars is the display for terminals: a bar for each stage while it computes.
type bars struct {
	container *mpb.Progress
	open      map[string]*bar
}

type bar struct {
	*mpb.Bar
	text atomic.Value // a string, which the renderer's goroutine reads
}

// barSteps is the resolution of a bar, whatever the size of the work.
const barSteps = 1000

func newBars(w io.Writer) *bars {
	return &bars{mpb.New(mpb.WithOutput(w), mpb.WithWidth(30), mpb.WithRefreshRate(100*time.Millisecond)), map[string]*bar{}}
}

func (*bars) interval() time.Duration { return 50 * time.Millisecond }

func (d *bars) update(stage, text string, done, total int64) {
	b := d.open[stage]
	if b == nil {
		b = &bar{}
		b.text.Store(text)
		var err error
		b.Bar, err = d.container.Add(barSteps, mpb.BarStyle().Build(),
			mpb.PrependDecorators(decor.Name(stage, decor.WCSyncSpaceR)),
			mpb.AppendDecorators(decor.Any(func(decor.Statistics) string { return b.text.Load().(string) })))
		if err != nil {
			return // the terminal has gone; the run need not
		}
		d.open[stage] = b
	}
	b.text.Store(text)
	if total > 0 {
		// A full bar would count as complete, but more work may follow.
		b.SetCurrent(min(barSteps-1, int64(float64(done)/float64(total)*barSteps)))
	}
}

func (d *bars) finish(stage, _ string) {
	if b := d.open[stage]; b != nil {
		b.Abort(true)
		delete(d.open, stage)
	}
}

// say writes above the bars.
func (d *bars) say(line string) { fmt.Fprintln(d.container, line) }

func (d *bars) close() {
	for stage := range d.open {
		d.finish(stage, "")
	}
	d.container.Wait()
}
