package scan

import (
	"slices"

	"knoxflow/pointproc"
)

// A shuffle lists the places of the cases that can be in a window in replicate k, in order of their steps.
type shuffle func(k int, places []int32)

// firstRanks returns where the cases of each step start in such a list, from the earliest step.
func (s *study) firstRanks() []int32 {
	ranks := slices.Clone(s.before[s.earliest():])
	for t := range ranks {
		ranks[t] -= s.before[s.earliest()]
	}
	return ranks
}

// listBy is the shuffle that gives each case a certain step.
func (s *study) listBy(stepOf func(i int) int32, places []int32) {
	next, earliest := s.firstRanks(), int32(s.earliest())
	for i, place := range s.place {
		if t := stepOf(i) - earliest; t >= 0 {
			places[next[t]] = place
			next[t]++
		}
	}
}

// unshuffled returns the shuffle that leaves the times as they are.
func (s *study) unshuffled() shuffle {
	return func(_ int, places []int32) { s.listBy(func(i int) int32 { return s.step[i] }, places) }
}

// shuffler returns the shuffle of the options, for one goroutine.
func (s *study) shuffler() shuffle {
	if s.Permutations != nil {
		byEvent := make([]int32, len(s.step))
		for i, event := range s.event {
			byEvent[event] = s.step[i]
		}
		return func(k int, places []int32) {
			s.listBy(func(i int) int32 { return byEvent[s.Permutations[k][s.event[i]]] }, places)
		}
	}
	members := make([][]int32, len(s.size))
	for stratum, size := range s.size {
		members[stratum] = make([]int32, 0, int(size))
	}
	for i, stratum := range s.stratum {
		members[stratum] = append(members[stratum], s.place[i])
	}
	var free []int32
	return func(k int, places []int32) {
		rng, next, earliest := pointproc.Stream(s.Seed, k), s.firstRanks(), s.earliest()
		for stratum, cases := range members {
			// Each time that can be in a window draws a case that has none yet.
			free = append(free[:0], cases...)
			for t := earliest; t < s.steps.Count; t++ {
				for range int(s.share[(t+1)*len(members)+stratum] - s.share[t*len(members)+stratum]) {
					j, last := rng.IntN(len(free)), len(free)-1
					places[next[t-earliest]], free[j] = free[j], free[last]
					next[t-earliest]++
					free = free[:last]
				}
			}
		}
	}
}
