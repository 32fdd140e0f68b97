package fit

import "math"

// A node is a cluster that any number of particles share.
//
// Its true weight is dear near an edge, so it counts only once the sweep has passed
// it. Until then it counts as a guess, which is divided out again.
type node struct {
	cluster
	guess    float64 // the logarithm of that
	expected float64 // its events in the window, were its centre at its mean
	credit   float64 // the part of the guess that is for a centre nearer an edge

	front, hope float64 // where the sweep stood at its last outlook, and that outlook

	// These hold for the step that last looked at it.
	step         int
	ratio, after float64 // of the grown node's guess over its own and that of the event alone; of their outlooks
	grown        int32   // the node with that step's event added
	near         uint8   // 1 if that event is within reach, and otherwise 0
	passed       bool    // the sweep is out of its reach for good

	// These hold for the step that last asked whether to shelve it.
	held, shelved uint8   // 1 for the list that it joined; neither for the common shelf
	sorted        int     // that step
	shelvedHope   float64 // its factor in a shelf's hope
	holders       int32   // the particles that had it

	closing  float64 // the true weight over the guess; 0 until needed
	gradient vector
}

// correction returns the true weight over the guess.
func (n *node) correction(k *kernel) weight { return k.weigh(&n.cluster).over(weight{log: n.guess}) }

func (f *filter) newNode(k *kernel, c cluster) int32 {
	f.nodes = append(f.nodes, node{cluster: c, expected: k.kappa})
	n, nearest := &f.nodes[len(f.nodes)-1], math.Inf(1)
	if k.border != nil {
		share := k.border.share(c.mean[0], c.mean[1])
		n.expected *= share
		if share < 0.9999 && k.border.most > 0.5 { // as far as a straight border with that share
			nearest = math.Sqrt2 * math.Erfinv(max(2*share-1, 0))
		}
	}
	for a, mean := range c.mean {
		if z := min(mean, k.size[a]-mean); z < 4 && (k.border == nil || a == 2) {
			share, _ := inside(mean, k.size[a])
			n.expected *= share
			if k.size[a] > 2 {
				nearest = min(nearest, z)
			}
		}
	}
	if nearest < 4 {
		seen, _ := normal(nearest)
		n.credit = n.unseen(nearest, n.expected/seen) - n.expected/seen*(1-seen)
	}
	n.guess = k.logRate + (c.m-1)*k.logSibling - (c.space+c.time)/2 + math.Log(c.background/(c.m*c.m*math.Sqrt(c.m))) - n.expected + n.credit
	return int32(len(f.nodes) - 1)
}

// unseen returns roughly how much of a cluster's cost, for having no further events,
// is lifted by a boundary at some distance from its mean. Its centre may lie that way.
func (n *node) unseen(distance, cost float64) (best float64) {
	for shift := 0.0; distance < 5 && n.m*shift*shift/2 < cost; shift += 0.7 {
		beyond, _ := normal(shift - distance)
		best = max(best, cost*beyond-n.m*shift*shift/2)
	}
	return best
}

// behind reports whether the sweep, having come to e, is out of the cluster's reach for good.
func (n *node) behind(k *kernel, e *cluster, axis int) bool {
	gap := e.mean[axis] - n.mean[axis]
	return gap*gap*n.m/(n.m+1) > k.reach
}

// front returns where the sweep stands at e, for an outlook.
func (k *kernel) front(e *cluster, axis int) float64 {
	if k.size[axis]-e.mean[axis] < 1 { // the guesses allow for that edge already
		return math.Inf(1)
	}
	return e.mean[axis]
}

// outlook is how much likelier a cluster is than its guess says, given that the
// sweep has reached only front, so that more of its events may yet come.
func (n *node) outlook(axis int, front float64) float64 {
	if n.hope == 0 || n.front != front {
		n.front, n.hope = front, 1
		if lifted := n.unseen(front-n.mean[axis], n.expected-n.credit); lifted > 0.01 {
			n.hope = math.Exp(min(lifted, 50))
		}
	}
	return n.hope
}
