package pipeline

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"

	"knoxflow/internal/suggest"
	"knoxflow/pipeline/spec"
)

// seed gives an instance its own seed, or else one derived from the pipeline's
// and its ID, which other stages and other axis values cannot disturb.
func (l *loader) seed(inst *instance) {
	switch s := inst.stage; {
	case s.Seed != nil:
		inst.seed = new(l.ownSeed(inst))
	case inst.nameless:
		inst.seed = new(l.derivedSeed("uses " + s.Uses)) // no ID has a space before its axes
	default:
		inst.seed = new(l.derivedSeed(inst.id))
	}
}

func (l *loader) derivedSeed(name string) uint64 {
	sum := sha256.Sum256(fmt.Appendf(nil, "knoxflow seed 1\n%d\n%s", l.spec.Seed, name))
	return binary.BigEndian.Uint64(sum[:]) >> 11 // 53 bits, which any JSON reader keeps exact
}

// ownSeed reads the seed that an instance's stage states. With {per: AXES}, it
// is the one that the instance would derive if the stage had only those axes,
// and those of its sub-pipeline.
func (l *loader) ownSeed(inst *instance) uint64 {
	s := inst.stage
	v, errs := l.spec.Substitute(s.Seed, s.Name, inst.axes)
	if len(errs) > 0 {
		l.errs = append(l.errs, errs...)
		return 0
	}
	per := v.Get("per")
	if per == nil || per.Kind == spec.Null || len(v.Fields) > 1 {
		seed, ok := v.Seed()
		if !ok {
			l.errs.Add(v.Pos, s.Name, "seed is %s; give a whole number, 0 or more, or {per: [AXIS]}", v.Describe())
		}
		return seed
	}
	named := combination{}
	for _, name := range l.callAxes(s.Stage) {
		named[name] = inst.axes[name]
	}
	for _, name := range per.AsList() {
		named[name.Text] = inst.axes[name.Text]
		if !s.hasAxis(name.Text) && !s.cutOff {
			l.errs.Add(name.Pos, s.Name, "the seed is per %s, but there is no such axis%s", name.Describe(), suggest.Choices(name.Text, s.axisNames()))
		}
	}
	return l.derivedSeed(s.Name + s.coordinates(named))
}

// checkOwnSeed refuses a fixed seed that turns the trials of a sweep into
// copies of one another, which would pass for independent results.
func (l *loader) checkOwnSeed(s *stage) {
	seen := map[string]*instance{}
	for _, inst := range s.instances {
		if inst.seed == nil {
			continue
		}
		identity := fmt.Sprint(*inst.seed, inst.with)
		for _, link := range inst.links {
			identity += "\n" + link.from.id
		}
		if twin := seen[identity]; twin != nil {
			l.errs.Add(s.Seed.Pos, s.Name, "with this seed, %s and %s would draw the very same numbers; remove the seed, or name the axes that it varies with, as in seed: {per: [trial]}", twin.id, inst.id)
			return
		}
		seen[identity] = inst
	}
}

// checkSharedSeeds warns of stages that state the same seed, where that makes
// dependent what should not be. Tests side by side may share one, as may stages
// that would without a seed of their own.
func (l *loader) checkSharedSeeds() {
	holders, flow := map[uint64][]*instance{}, l.newDataFlow()
	for _, s := range l.stages {
		if s.Seed == nil {
			continue
		}
		seen, warned := map[uint64]bool{}, false
		for _, inst := range s.instances {
			if inst.seed == nil || seen[*inst.seed] {
				continue
			}
			seed := *inst.seed
			for _, other := range holders[seed] {
				if warned || inst.nameless && other.nameless || !flow.related(s, other.stage) {
					continue
				}
				warned = true
				l.warnings.Add(s.Seed.Pos, s.Name, "%s and %s both have the seed %d, so their random numbers may be the same and their results not independent; remove the seeds or, to keep a trial the same along other axes, write seed: {per: [trial]}", other.id, inst.id, seed)
			}
			seen[seed], holders[seed] = true, append(holders[seed], inst)
		}
	}
}

// A dataFlow says where the outputs of stages go, other than their summaries.
type dataFlow struct {
	readers map[*stage][]*stage
	reached map[*stage]map[*stage]bool
}

func (p *Pipeline) newDataFlow() dataFlow {
	f := dataFlow{map[*stage][]*stage{}, map[*stage]map[*stage]bool{}}
	for _, s := range p.stages {
		for _, l := range s.instances[0].links {
			if up := l.from.stage; l.output != summaryPort && !slices.Contains(f.readers[up], s) {
				f.readers[up] = append(f.readers[up], s)
			}
		}
	}
	return f
}

// reach returns s, and the stages that its data get to.
func (f dataFlow) reach(s *stage) map[*stage]bool {
	if f.reached[s] == nil {
		found := map[*stage]bool{}
		for queue := []*stage{s}; len(queue) > 0; queue = queue[1:] {
			if !found[queue[0]] {
				found[queue[0]], queue = true, append(queue, f.readers[queue[0]]...)
			}
		}
		f.reached[s] = found
	}
	return f.reached[s]
}

// related reports whether two stages both make data from nothing, or one reads
// the other's, or a third reads those of both.
func (f dataFlow) related(a, b *stage) bool {
	if len(a.In) == 0 && len(b.In) == 0 {
		return true
	}
	for s := range f.reach(a) {
		if f.reach(b)[s] {
			return true
		}
	}
	return false
}
