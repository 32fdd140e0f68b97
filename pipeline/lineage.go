package pipeline

import (
	"context"
	"crypto/sha256"
	"io"
	"slices"

	"knoxflow/pipeline/internal/param"
	"knoxflow/pipeline/store"
)

// Copies returns the IDs of two instances that differ only on an axis, and yet
// are one result: they share a cache key, and so does all that they read.
// Instances whose inputs merely turn out equal are no copies. They are of the
// stage connected to an input or, failing that, of a stage further upstream
// that gives it the axis. ids is nil if there are none.
//
// The answer is not in the stage's own key, so it must not affect a result.
func (s *Setup) Copies(input, axis string) (ids []string, further bool) {
	l := s.inst.link(input)
	if l == nil || l.input.Gather && !s.inst.gathersAlong(input, axis) {
		return nil, false
	}
	seen := map[*stage]bool{}
	for queue := []*stage{l.from.stage}; len(queue) > 0; queue = queue[1:] {
		up := queue[0]
		if seen[up] || !up.hasAxis(axis) {
			continue
		}
		if _, known := up.copies[axis]; !known {
			up.copies[axis] = s.loader.lineages.copies(up, axis)
		}
		if up.copies[axis] != nil {
			return up.copies[axis], up != l.from.stage
		}
		seen[up] = true
		for _, f := range up.givers() {
			if slices.Contains(f.passed, axis) {
				queue = append(queue, f.up)
			}
		}
	}
	return nil, false
}

func (inst *instance) gathersAlong(input, axis string) bool {
	return slices.ContainsFunc(inst.feeds(), func(f *feed) bool {
		return f.Port == input && !slices.Contains(f.passed, axis) && !slices.Contains(f.pinned, axis)
	})
}

// An instance's lineage is its cache key with the lineages of its inputs in
// place of their digests, so it is known before anything runs.
type lineages struct {
	known map[*instance]string
	files memo[store.Digest] // by path
}

func (g *lineages) copies(s *stage, axis string) []string {
	others := slices.DeleteFunc(s.axisNames(), func(name string) bool { return name == axis })
	first := map[string]*instance{}
	for _, inst := range s.instances {
		identity := inst.axes.on(others) + g.of(inst)
		if twin := first[identity]; twin != nil {
			return []string{twin.id, inst.id}
		}
		first[identity] = inst
	}
	return nil
}

func (g *lineages) of(inst *instance) string {
	if g.known[inst] == "" {
		g.trace(inst.stage)
	}
	return g.known[inst]
}

// trace finds the lineages of a stage's instances. It reads their source files
// only if they are not the same for all.
func (g *lineages) trace(s *stage) {
	if g.known == nil {
		g.known = map[*instance]string{}
	}
	varied := slices.ContainsFunc(s.instances, func(inst *instance) bool {
		return !slices.EqualFunc(inst.sources, s.instances[0].sources, func(a, b param.Source) bool { return a.File == b.File })
	})
	for _, inst := range s.instances {
		if inst.canonical == nil || len(inst.links) < len(inst.feeds()) { // a fault, which has been reported
			g.known[inst] = inst.id
			continue
		}
		var sources []store.Digest
		if varied {
			for _, source := range inst.sources {
				sources = append(sources, g.digest(source))
			}
		}
		g.known[inst] = store.KeyOf(inst.recipe(sources, func(l link) string { return g.of(l.from) + "." + l.output.Name })).String()
	}
}

func (g *lineages) digest(s param.Source) store.Digest {
	if stated, err := statedDigest(s.File); err == nil {
		return stated
	}
	digest, err := g.files.get(s.File.Path, func() (store.Digest, error) { return store.CopyFile(context.Background(), io.Discard, s.File.Path) })
	if err != nil { // which the run reports
		return sha256.Sum256([]byte(s.File.Path))
	}
	return digest
}
