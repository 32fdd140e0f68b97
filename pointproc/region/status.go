package region

// A strand is the edges that run together along the sweep line's present stretch: nearly always one.
type strand struct {
	*edge              // the first; the others follow by twin
	from         Point // where the stretch began
	below, above int   // the depths on either side
}

// A slot is a place in the sweep line's order, which is both a list and a treap.
type slot struct {
	strand
	since       float64 // the x at which the trapezoid above began
	down, up    *slot
	left, right *slot
	priority    uint32
}

// split parts a treap into the slots that pass under p and the rest. Those through p go with the first if through is 0, and not if it is 1.
func split(t *slot, p Point, through int) (low, high *slot) {
	switch {
	case t == nil:
		return nil, nil
	case orient(t.a, t.b, p) >= through:
		t.right, high = split(t.right, p, through)
		return t, high
	}
	low, t.left = split(t.left, p, through)
	return low, t
}

func join(low, high *slot) *slot {
	switch {
	case low == nil:
		return high
	case high == nil:
		return low
	case low.priority > high.priority:
		low.right = join(low.right, high)
		return low
	}
	high.left = join(low, high.left)
	return high
}

func (t *slot) lowest() *slot {
	for t != nil && t.left != nil {
		t = t.left
	}
	return t
}

func (t *slot) highest() *slot {
	for t != nil && t.right != nil {
		t = t.right
	}
	return t
}

func link(down, up *slot) {
	if down != nil {
		down.up = up
	}
	if up != nil {
		up.down = down
	}
}

// A crossing is a meeting of two edges, ahead of the sweep line, that were neighbours when it was found.
type crossing struct {
	at           rational
	slot         *slot
	lower, upper *edge
}

// crossings is a heap, with the earliest first.
type crossings []crossing

func (c crossings) Len() int           { return len(c) }
func (c crossings) Less(i, j int) bool { return c[i].at.before(c[j].at) }
func (c crossings) Swap(i, j int)      { c[i], c[j] = c[j], c[i] }
func (c *crossings) Push(v any)        { *c = append(*c, v.(crossing)) }
func (c *crossings) Pop() any {
	last := (*c)[len(*c)-1]
	*c = (*c)[:len(*c)-1]
	return last
}
