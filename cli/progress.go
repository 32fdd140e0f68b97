package cli

import (
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"time"

	"golang.org/x/term"

	"knoxflow/internal/plain"
	"knoxflow/pipeline"
)

// A progress turns a run's events into one line of activity for each stage that
// is computing: the work inside it or, for a sweep, its instances.
type progress struct {
	display display
	now     func() time.Time
	stages  map[string]*activity
}

// An activity is how far a stage has come with its present piece of work.
type activity struct {
	stage, label string
	done, total  int64
	since        time.Time // when this piece began
	doneBefore   int64     // how much was done by then, from the cache

	instances, finished int64
	started             bool // something was not cached
	statuses            tally
	shown               time.Time
}

// A display shows activities.
type display interface {
	interval() time.Duration // the least time between updates of one stage
	update(stage, text string, done, total int64)
	finish(stage, text string)
	say(line string) // for good
	close()
}

func newProgress(w io.Writer) *progress {
	p := &progress{display: lines{w}, now: time.Now, stages: map[string]*activity{}}
	if f, ok := w.(*os.File); ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb" {
		p.display = newBars(f)
	}
	return p
}

func (p *progress) close() { p.display.close() }

// colours matches the escapes with which scripts colour and erase text.
var colours = regexp.MustCompile(`\x1b\[[0-9;?]*[A-Za-z]`)

func (p *progress) observe(e pipeline.Event) {
	switch e.Kind {
	case pipeline.Printed:
		p.display.say(plain.Line(e.ID + " | " + strings.ReplaceAll(colours.ReplaceAllString(e.Text, ""), "\t", "    ")))
		return
	case pipeline.Notice, pipeline.Retried:
		p.display.say(plain.Line(strings.TrimPrefix(e.ID+": ", ": ") + e.Text))
		return
	}
	now, a := p.now(), p.stages[e.Stage]
	switch e.Kind {
	case pipeline.Queued:
		p.stages[e.Stage] = &activity{stage: e.Stage, instances: e.Total}
		return
	case pipeline.Started:
		if !a.started {
			a.started, a.since, a.doneBefore, a.shown = true, now, a.finished, now
			if a.instances > 1 {
				a.label, a.done, a.total = "instances", a.finished, a.instances
			}
			p.display.update(a.stage, "running", a.done, a.total)
		}
	case pipeline.Progressed:
		if a.instances > 1 {
			return
		}
		if e.Label != a.label || e.Done < a.done {
			a.label, a.since, a.doneBefore = e.Label, now, e.Done
		}
		a.done, a.total = e.Done, e.Total
	case pipeline.Finished:
		a.finished++
		a.done = a.finished
		a.statuses.add(string(e.Result.Status))
		if a.started && a.finished == a.instances {
			p.display.finish(a.stage, a.ending(e.Result, now))
			return
		}
	}
	if a.started && now.Sub(a.shown) >= p.display.interval() {
		a.shown = now
		p.display.update(a.stage, a.describe(now), a.done, a.total)
	}
}

func (a *activity) describe(now time.Time) string {
	text := fmt.Sprintf("%s %d/%d", a.label, a.done, a.total)
	if a.total < 0 { // not known
		text = fmt.Sprintf("%s %d", a.label, a.done)
	}
	if a.done > a.doneBefore && a.done < a.total {
		left := now.Sub(a.since).Seconds() * float64(a.total-a.done) / float64(a.done-a.doneBefore)
		text += ", " + (time.Duration(left+1) * time.Second).String() + " left"
	}
	return plain.Line(text)
}

func (a *activity) ending(last *pipeline.Result, now time.Time) string {
	if a.instances > 1 {
		return fmt.Sprintf("%s in %s", &a.statuses, seconds(now.Sub(a.since).Seconds()))
	}
	if last.Status == pipeline.Skipped {
		return "stopped"
	}
	return fmt.Sprintf("%s in %s", last.Status, seconds(last.Seconds))
}

// lines is the display for logs: plain lines, and few of them.
type lines struct{ w io.Writer }

func (lines) interval() time.Duration                 { return 5 * time.Second }
func (l lines) update(stage, text string, _, _ int64) { l.finish(stage, text) }
func (l lines) finish(stage, text string)             { fmt.Fprintf(l.w, "%s: %s\n", stage, text) }
func (l lines) say(line string)                       { fmt.Fprintln(l.w, line) }
func (lines) close()                                  {}
