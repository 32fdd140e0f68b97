package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/dustin/go-humanize"

	"knoxflow/pipeline/artifact"
	"knoxflow/pipeline/internal/pool"
)

// A Need is an estimate of what one parameter or input costs a stage, in bytes.
type Need struct {
	Key string // the parameter or input that sets it, as for [KeyErrorf]
	For string // what takes the room, such as "31,536,000 rows"
	Fix string // how to need less; "lower KEY", or a smaller input, unless given

	Memory    float64 // the most that is held at once, without garbage
	PerWorker float64 // more memory for each call of a [Env.Loop] that is under way
	Disk      float64 // the least that the outputs will take, once compressed
}

func (n Need) fix() string {
	if input, ok := strings.CutPrefix(n.Key, "in."); ok {
		return cmp.Or(n.Fix, "make input "+input+" smaller")
	}
	return cmp.Or(n.Fix, "lower "+n.Key)
}

// errYielded says that a stage has given up its memory, to start again when the
// others have left it more. Since none waits while it holds any, none can deadlock.
var errYielded = errors.New("it has to wait for memory")

// A ledger is what one attempt at a stage has said that it needs.
type ledger struct {
	mu      sync.Mutex
	needs   map[string]Need // by key
	width   int             // how many workers its loops have memory for; 0 for any number
	watch   *time.Timer     // nil until it states a need
	stop    context.CancelFunc
	stopped error // a refusal, or errYielded; it stands whatever the stage returns
	closed  bool
}

// Need states what the stage is about to allocate and write. Needs with different
// keys add up, and of those with one key the largest counts. [Env.Table] states its own.
//
// After an error the stage's context ends, and it must return. If the run can never
// meet the needs, the stage fails, and the error names the key that costs most. If
// other stages hold the memory, it is run again from its start once they have left
// enough; so call Need early. Loops use no more workers than there is memory for.
//
// A stage that has called Need, if only with nothing, is stopped in the same way
// should the process outgrow its memory regardless.
func (e *Env) Need(needs ...Need) error {
	l := &e.ledger
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.stopped != nil || l.closed {
		return l.stopped
	}
	if l.watch == nil {
		l.needs, l.watch = map[string]Need{}, time.AfterFunc(watchEvery, e.watchMemory)
	}
	moreDisk := false
	for _, n := range needs {
		old := l.needs[n.Key]
		moreDisk = moreDisk || n.Disk > old.Disk
		n.Memory, n.PerWorker, n.Disk = max(n.Memory, old.Memory), max(n.PerWorker, old.PerWorker), max(n.Disk, old.Disk)
		if n.Memory > old.Memory || n.PerWorker > old.PerWorker || n.Disk > old.Disk {
			l.needs[n.Key] = n
		}
	}
	err := e.claimMemory()
	if err == nil && moreDisk {
		err = e.claimDisk()
	}
	return l.halt(err)
}

func (l *ledger) halt(err error) error {
	if err != nil {
		l.stopped = err
		l.stop()
	}
	return err
}

// total returns the sum of a cost over the needs, and the need that adds most to it.
func (l *ledger) total(cost func(Need) float64) (sum float64, largest Need) {
	for _, key := range slices.Sorted(maps.Keys(l.needs)) {
		n := l.needs[key]
		sum += cost(n)
		if cost(n) > cost(largest) {
			largest = n
		}
	}
	return sum, largest
}

func memoryOnOneWorker(n Need) float64 { return n.Memory + n.PerWorker }

func (e *Env) claimMemory() error {
	l, g, room := &e.ledger, &e.effort.grant, float64(e.run.heap.Room)
	least, largest := l.total(memoryOnOneWorker)
	if least > room {
		return KeyErrorf(largest.Key, "it needs about %s of memory, mainly for %s, and %s", sizeText(least), largest.For, e.run.shortOfMemory(largest.fix()))
	}
	each, _ := l.total(func(n Need) float64 { return n.PerWorker })
	for l.width = cap(e.run.workers); l.width > 0; l.width-- {
		if want := least + each*float64(l.width-1); want <= room && g.grow(int64(want)) {
			return nil
		}
	}
	l.width = 1
	if g.heap == 0 {
		g.heap = int64(least)
	} else {
		g.heap = e.run.heap.Room // so that it yields at most twice
	}
	return errYielded
}

func (e *Env) claimDisk() error {
	size, largest := e.ledger.total(func(n Need) float64 { return n.Disk })
	if err := e.Reserve(int64(min(size, 1<<62))); err != nil {
		return KeyErrorf(largest.Key, "its outputs, mainly for %s, do not fit: %w; %s, make room, or run in a folder on another disk", largest.For, err, largest.fix())
	}
	return nil
}

func (r *run) shortOfMemory(fix string) string {
	more := "allow the run more memory"
	if r.onWorker {
		more = "ask for more with resources: {memory: SIZE}"
	}
	return fmt.Sprintf("%s leaves the run %s; %s, or %s", r.heap.Bound, sizeText(float64(r.heap.Room)), fix, more)
}

func sizeText(bytes float64) string {
	if bytes < 1e9 {
		return humanize.Bytes(uint64(bytes))
	}
	return humanize.SIWithDigits(bytes, 2, "B")
}

const watchEvery = 20 * time.Millisecond

// watchMemory stops a stage whose size could not be foreseen, before the system does.
func (e *Env) watchMemory() {
	exceeded := e.run.heap.Exceeded()
	l, g := &e.ledger, &e.effort.grant
	l.mu.Lock()
	defer l.mu.Unlock()
	switch _, largest := l.total(memoryOnOneWorker); {
	case l.closed || l.stopped != nil:
	case !exceeded:
		l.watch.Reset(watchEvery)
	case !g.grow(e.run.heap.Room): // another stage may be the cause
		g.heap = e.run.heap.Room
		_ = l.halt(errYielded)
	case largest.Key == "":
		_ = l.halt(errors.New("it has outgrown its memory: " + e.run.shortOfMemory("give it less to do")))
	default:
		_ = l.halt(KeyErrorf(largest.Key, "it has outgrown its memory: %s", e.run.shortOfMemory(largest.fix())))
	}
}

// close ends the attempt, and returns why it was stopped, if it was.
func (l *ledger) close() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.closed = true
	if l.watch != nil {
		l.watch.Stop()
	}
	l.stop()
	return l.stopped
}

// loopWidth returns how many calls of a loop may be under way at once.
func (e *Env) loopWidth() int {
	e.ledger.mu.Lock()
	defer e.ledger.mu.Unlock()
	return cmp.Or(e.ledger.width, cap(e.run.workers))
}

// Size measures an input, given as in.PORT, or the local files that a parameter
// names. Several are added up, and what is not connected has no size.
func (e *Env) Size(key string) (total artifact.Size) {
	add := func(path string) {
		s := artifact.SizeOf(path)
		total = artifact.Size{File: total.File + s.File, Rows: total.Rows + s.Rows, Decoded: total.Decoded + s.Decoded, Reading: total.Reading + s.Reading}
	}
	for _, l := range e.inst.links {
		if "in."+l.input.Name == key && e.run.missing[l.from] == "" {
			add(e.inputPath(l))
		}
	}
	for _, s := range e.inst.sources {
		if s.Key == key && s.File.URL == "" {
			add(s.File.Path)
		}
	}
	return total
}

func (e *Env) inputPath(l link) string {
	if e.run.onWorker {
		return e.run.Cache.BlobPath(e.run.digest(l))
	}
	return e.run.readPath(l.from, l.output, e.run.digest(l))
}

// Memory returns the bytes that stages, or a report, may hold in this process: the
// least that the machine, its cgroup and its resource limits allow, less what the
// program itself takes. The environment variable KNOXFLOW_MEMORY overrides it.
func Memory() (int64, error) {
	heap, err := pool.MeasureHeap()
	return heap.Room, err
}
