package report

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// A graph is the stages laid out in rows, each below its inputs.
type graph struct {
	Width, Height int
	Nodes         []node
	Edges         []string // SVG paths
}

type node struct {
	X, Y                  int // of the middle of its top edge
	Name, Short, Subtitle string
	row                   int
}

// The room that a node takes, and the height of its box as page.html draws it.
const columnWidth, rowHeight, boxHeight = 150, 84, 44

func (r *run) graph() graph {
	var g graph
	index := map[string]int{}
	var rows [][]int
	parents := make([][]int, len(r.stages))
	for i, stage := range r.stages {
		first := stage[0].record
		n := node{Name: first.Stage, Short: first.Stage, Subtitle: first.Type}
		if runes := []rune(n.Name); len(runes) > 17 {
			n.Short = string(runes[:16]) + "…"
		}
		if len(stage) > 1 {
			n.Subtitle += fmt.Sprint(" × ", len(stage))
		}
		for _, inst := range stage {
			for _, port := range slices.Sorted(maps.Keys(inst.record.In)) {
				from := inst.record.In[port]
				parent := index[from[:strings.IndexAny(from, "[.")]]
				if !slices.Contains(parents[i], parent) {
					parents[i], n.row = append(parents[i], parent), max(n.row, g.Nodes[parent].row+1)
				}
			}
		}
		if n.row == len(rows) {
			rows = append(rows, nil)
		}
		index[n.Name], g.Nodes, rows[n.row] = i, append(g.Nodes, n), append(rows[n.row], i)
		g.Width = max(g.Width, len(rows[n.row])*columnWidth)
	}
	const margin = 30 // for edges that pass a row
	g.Width, g.Height = g.Width+2*margin, len(rows)*rowHeight-(rowHeight-boxHeight)+2
	for depth, row := range rows {
		for place, i := range row {
			g.Nodes[i].X, g.Nodes[i].Y = (g.Width-(len(row)-1)*columnWidth)/2+place*columnWidth, depth*rowHeight+1
		}
	}
	for i, to := range g.Nodes {
		for _, parent := range parents[i] {
			g.Edges = append(g.Edges, g.route(g.Nodes[parent], to, rows))
		}
	}
	return g
}

// route leads an edge through the gaps between the boxes of the rows that it passes.
func (g graph) route(from, to node, rows [][]int) string {
	x, y := from.X, from.Y+boxHeight
	path := fmt.Sprintf("M%d %d", x, y)
	curveTo := func(nextX, nextY int) {
		path += fmt.Sprintf("C%d %d %d %d %d %d", x, (y+nextY)/2, nextX, (y+nextY)/2, nextX, nextY)
		x, y = nextX, nextY
	}
	for _, row := range rows[from.row+1 : to.row] {
		left := g.Nodes[row[0]]
		firstGap := left.X - columnWidth/2
		gap := min(max((x+to.X)/2-firstGap+columnWidth/2, 0)/columnWidth, len(row))
		curveTo(firstGap+gap*columnWidth, left.Y)
		y += boxHeight
		path += fmt.Sprint("V", y)
	}
	curveTo(to.X, to.Y-6)
	return path + fmt.Sprint("V", to.Y)
}
