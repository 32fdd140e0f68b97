package slurm

import (
	"fmt"
	"maps"
	"slices"

	"knoxflow/pipeline"
)

const (
	// leastShard is the fewest replicates that are worth a job.
	leastShard = 25

	// smallness is how many times more instances or replicates make a job in a
	// sweep that states no resources, and so is taken to be of small ones.
	smallness = 10
)

// A task is the work of one job.
type task struct {
	// Tasks of one group follow each other, have the same stage and resources,
	// and need none of each other, so they can share a job array.
	Group int    `json:"group"`
	Items []item `json:"items"`
	Needs []int  `json:"needs,omitempty"` // earlier tasks, by number
}

// An item is an instance, or a shard of one.
type item struct {
	pipeline.Unit
	Shard pipeline.Shard `json:"shard,omitzero"`
}

// name is the instance's ID for the item that gives its result.
func (it item) name() string {
	if it.Shard.Count == 0 || it.Shard.Loop == it.Loops {
		return it.ID
	}
	return fmt.Sprintf("%s#%d.%d", it.ID, it.Shard.Loop, it.Shard.Index)
}

// after returns the names of the items that must have succeeded first.
func (it item) after() []string {
	if it.Shard.Loop == 0 {
		return it.Needs
	}
	names := slices.Clone(it.Needs)
	for index := range it.Shard.Count {
		names = append(names, item{it.Unit, pipeline.Shard{Loop: it.Shard.Loop - 1, Index: index, Count: it.Shard.Count}}.name())
	}
	return names
}

// divide cuts units into tasks, each after those that it needs. A group has at
// most jobs tasks.
func divide(units []pipeline.Unit, jobs int) []task {
	d := divider{taskOf: map[string]int{}}
	for _, alike := range byStageAndResources(units) {
		least := 1
		if len(alike) > 1 && alike[0].Resources == (pipeline.Resources{}) {
			least = smallness
		}
		var whole []item
		var loops [][][]item // by loop and task
		for _, u := range alike {
			count := min(jobs/len(alike), u.Replicates/(least*leastShard))
			if u.Loops < 1 || count < 2 {
				whole = append(whole, item{Unit: u})
				continue
			}
			for loop := range u.Loops + 1 {
				if loop == len(loops) {
					loops = append(loops, nil)
				}
				for index := range count {
					if loop < u.Loops || index == 0 {
						loops[loop] = append(loops[loop], []item{{u, pipeline.Shard{Loop: loop, Index: index, Count: count}}})
					}
				}
			}
		}
		d.addGroup(batches(whole, least, jobs))
		for _, group := range loops {
			d.addGroup(group)
		}
	}
	return d.tasks
}

func byStageAndResources(units []pipeline.Unit) (groups [][]pipeline.Unit) {
	type kind struct {
		stage     string
		resources pipeline.Resources
	}
	places := map[kind]int{}
	for _, u := range units {
		k := kind{u.Stage, u.Resources}
		if _, ok := places[k]; !ok {
			places[k], groups = len(groups), append(groups, nil)
		}
		groups[places[k]] = append(groups[places[k]], u)
	}
	return groups
}

// batches cuts items into at most jobs runs of even length: least or more, if
// there are that many.
func batches(items []item, least, jobs int) (cut [][]item) {
	n := min(max(len(items)/least, 1), jobs, len(items))
	for i := range n {
		cut = append(cut, items[i*len(items)/n:(i+1)*len(items)/n])
	}
	return cut
}

type divider struct {
	tasks  []task
	taskOf map[string]int // by item
}

func (d *divider) addGroup(group [][]item) {
	first := len(d.tasks)
	for _, items := range group {
		needs := map[int]bool{}
		for _, it := range items {
			for _, name := range it.after() {
				needs[d.taskOf[name]] = true
			}
			d.taskOf[it.name()] = len(d.tasks)
		}
		d.tasks = append(d.tasks, task{Group: first, Items: items, Needs: slices.Sorted(maps.Keys(needs))})
	}
}
