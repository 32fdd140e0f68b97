package scan

import "knoxflow/pointproc"

// A shuffle returns the step of each case in replicate k, until its next call.
// A step that can be in no window may be given as any other such step.
type shuffle func(k int) []int32

// shuffler returns the shuffle of the options, for one goroutine.
func (s *study) shuffler() shuffle {
	steps := make([]int32, len(s.step))
	if s.Permutations != nil {
		byEvent := make([]int32, len(s.step))
		for i, event := range s.event {
			byEvent[event] = s.step[i]
		}
		return func(k int) []int32 {
			for i, event := range s.event {
				steps[i] = byEvent[s.Permutations[k][event]]
			}
			return steps
		}
	}
	members := make([][]int32, len(s.size))
	for i, stratum := range s.stratum {
		members[stratum] = append(members[stratum], int32(i))
	}
	var free []int32
	return func(k int) []int32 {
		rng := pointproc.Stream(s.Seed, k)
		clear(steps)
		for stratum, cases := range members {
			// Each time that can be in a window draws a case that has none yet.
			free = append(free[:0], cases...)
			for t := s.earliest(); t < s.steps.Count; t++ {
				for range int(s.share[(t+1)*len(members)+stratum] - s.share[t*len(members)+stratum]) {
					j, last := rng.IntN(len(free)), len(free)-1
					steps[free[j]], free[j] = int32(t), free[last]
					free = free[:last]
				}
			}
		}
		return steps
	}
}
