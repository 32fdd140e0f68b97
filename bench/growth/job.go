package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"runtime/metrics"
	"runtime/pprof"
	"time"

	"knoxflow/bench/internal/measure"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pipeline/store"
	"knoxflow/stages"
)

// measured is the name of the stage that a row measures.
const measured = "test"

// A job is the work of one child process, whose memory is its own.
type job struct {
	Config, Cache, Profile string
	Workers                int
	Inputs                 bool // only fill the cache with the stage's inputs
}

// A cost is what a stage took. Times are in seconds.
type cost struct {
	CPU, Wall float64
	Spared    float64 // the CPU time that a second worker could take over
	MiB       float64 // the most that the Go runtime held, above what it held at the start
}

// start runs the job in a child process, and returns what that prints.
func (j job) start(ctx context.Context) ([]byte, error) {
	self, errSelf := os.Executable()
	text, errText := json.Marshal(j)
	if err := errors.Join(errSelf, errText); err != nil {
		return nil, err
	}
	// One worker gets one core, or the collector's idle workers would add to its CPU time.
	env := []string{fmt.Sprint("GOMAXPROCS=", j.Workers)}
	if j.Profile != "" { // on a busy machine, preemption would take most of the samples
		env = append(env, "GODEBUG=asyncpreemptoff=1,"+os.Getenv("GODEBUG"))
	}
	r, err := measure.ProcessIn(ctx, "", env, self, "-child", string(text))
	return r.Stdout, err
}

// serve does a job in this process, and prints its cost.
func serve(ctx context.Context, text string) (err error) {
	var j job
	if err := json.Unmarshal([]byte(text), &j); err != nil {
		return err
	}
	config, err := os.ReadFile(j.Config)
	if err != nil {
		return err
	}
	dir := filepath.Dir(j.Config)
	p, err := pipeline.Load(spec.Source{File: j.Config, Text: config, Dir: dir}, stages.Types())
	if err != nil {
		return err
	}
	o := pipeline.Options{Cache: store.Open(j.Cache), Out: filepath.Join(dir, "out"), Workers: j.Workers, Targets: []string{measured}}
	defer func() { err = errors.Join(err, os.RemoveAll(o.Out)) }()
	if j.Inputs {
		return fill(ctx, p, o)
	}
	if j.Profile != "" {
		var f *os.File
		f, err = os.Create(j.Profile)
		if err != nil {
			return err
		}
		defer func() { err = errors.Join(err, f.Close()) }()
		if err := pprof.StartCPUProfile(f); err != nil {
			return err
		}
		defer pprof.StopCPUProfile()
	}
	c, err := least(ctx, p, o)
	if err != nil {
		return err
	}
	return json.NewEncoder(os.Stdout).Encode(c)
}

// fill runs the pipeline until the measured stage starts.
func fill(ctx context.Context, p *pipeline.Pipeline, o pipeline.Options) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	o.Observe = func(e pipeline.Event) {
		if e.Kind == pipeline.Started && e.Stage == measured {
			stop()
		}
	}
	if err := runOnce(ctx, p, o); ctx.Err() == nil {
		return err
	}
	return nil
}

// least repeats a short stage, and returns its fastest run. The first is slowed by
// tables and pages that are set up once, which would flatter the ratios.
func least(ctx context.Context, p *pipeline.Pipeline, o pipeline.Options) (best cost, err error) {
	const runs, enough = 5, 0.4 // seconds
	spent := 0.0
	for i := 0; i < runs && spent < enough; i++ {
		var m meter
		o.Force, o.Observe = o.Targets, m.observe
		if err := runOnce(ctx, p, o); err != nil {
			return best, err
		}
		if spent += m.CPU; i == 0 || m.CPU < best.CPU {
			best = m.cost
		}
	}
	return best, nil
}

func runOnce(ctx context.Context, p *pipeline.Pipeline, o pipeline.Options) error {
	m, err := p.Run(ctx, o)
	if err != nil && m != nil {
		for _, id := range m.Order {
			if text := m.Stages[id].Error; text != "" {
				err = errors.Join(err, fmt.Errorf("%s: %s", id, text))
			}
		}
	}
	return err
}

// A meter measures the stage from the engine's events.
type meter struct {
	cost
	began    time.Time
	beganCPU time.Duration
	stop     chan struct{}
	peak     chan float64

	loop    string // the label of the outermost loop in progress
	loopCPU time.Duration
}

func (m *meter) observe(e pipeline.Event) {
	if e.Stage != measured {
		return
	}
	switch {
	case e.Kind == pipeline.Started:
		debug.FreeOSMemory()
		m.stop, m.peak = make(chan struct{}), make(chan float64)
		go m.watch(heldMiB())
		m.began, m.beganCPU = time.Now(), measure.CPU()
	case e.Kind == pipeline.Finished && m.stop != nil:
		m.CPU, m.Wall = (measure.CPU() - m.beganCPU).Seconds(), time.Since(m.began).Seconds()
		close(m.stop)
		m.MiB = <-m.peak
	case e.Kind != pipeline.Progressed || e.Total < 2:
	case e.Done == 0 && m.loop == "":
		m.loop, m.loopCPU = e.Label, measure.CPU()
	case e.Done == e.Total && m.loop == e.Label:
		m.loop = ""
		m.Spared += (measure.CPU() - m.loopCPU).Seconds() * float64(e.Total/2) / float64(e.Total)
	}
}

// watch samples the memory. The runtime gives it back slowly, so few samples find the peak.
func (m *meter) watch(base float64) {
	tick := time.NewTicker(20 * time.Millisecond)
	defer tick.Stop()
	peak := base
	for {
		select {
		case <-tick.C:
			peak = max(peak, heldMiB())
		case <-m.stop:
			m.peak <- max(peak, heldMiB()) - base
			return
		}
	}
}

func heldMiB() float64 {
	s := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(s)
	return float64(s[0].Value.Uint64()-s[1].Value.Uint64()) / (1 << 20)
}
