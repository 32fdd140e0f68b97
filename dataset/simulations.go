package dataset

import (
	"context"
	"errors"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
)

const simulationsKey = "knoxflow.simulations"

// Simulations are repeated draws of a vector of processes in time.
type Simulations struct {
	Timeline
	Draws [][][]float64 // the sorted times of the data, by replicate and then process
}

// The counts are stored, since a draw or a process may have no events.
type simulationsDescription struct {
	Timeline
	Count     int `json:"count"`
	Processes int `json:"processes"`
}

// Table has a row for each event: replicate and process, both from 1, and t.
func (s *Simulations) Table() (arrow.Record, error) {
	var replicate, process []int64
	var times []float64
	for k, draw := range s.Draws {
		for j, events := range draw {
			for _, t := range events {
				replicate, process, times = append(replicate, int64(k+1)), append(process, int64(j+1)), append(times, t)
			}
		}
	}
	return describedTable(simulationsKey, simulationsDescription{s.Timeline, len(s.Draws), len(s.Draws[0])},
		[]Column{Ints("replicate", replicate), Ints("process", process), s.Units().Times("t", times)})
}

// ReadSimulations is the inverse of [Simulations.Table].
func ReadSimulations(ctx context.Context, table arrow.Record) (*Simulations, error) {
	var about simulationsDescription
	found, err := readDescription(table, simulationsKey, &about)
	replicate, errReplicate := Numbers(ctx, table, "replicate")
	process, errProcess := Numbers(ctx, table, "process")
	times, errTimes := Numbers(ctx, table, "t")
	notSimulations := errors.New("the table holds no simulations; connect the output simulations of a simulate stage with a count")
	if !found || errors.Join(err, errReplicate, errProcess, errTimes) != nil || min(about.Count, about.Processes) < 1 || float64(about.Count)*float64(about.Processes) > 1e9 {
		return nil, notSimulations
	}
	s := &Simulations{about.Timeline, make([][][]float64, about.Count)}
	for k := range s.Draws {
		s.Draws[k] = make([][]float64, about.Processes)
	}
	for i, t := range times {
		k, j := int(replicate[i])-1, int(process[i])-1
		if k < 0 || k >= about.Count || j < 0 || j >= about.Processes {
			return nil, notSimulations
		}
		s.Draws[k][j] = append(s.Draws[k][j], t)
	}
	for _, events := range slices.Concat(s.Draws...) {
		slices.Sort(events)
	}
	return s, nil
}
