package preprocess

// vertices is the number of vertices under node x of the fitted tree.
func (f *fitter) vertices(x int) (n int) {
	for set := f.set[x]; set != 0; set &= set - 1 {
		n += f.voter.size(f.items[first(set)])
	}
	return n
}

// matters reports whether inner node x will show in the plan, and not vanish inside a block.
func (f *fitter) matters(x int) bool {
	return x != f.root && f.vertices(f.parent[x]) > f.voter.BlockSize
}

// askWhereClose asks more, through other representatives, about each node that
// matters and leads by less than the margin. It reports whether it could.
func (f *fitter) askWhereClose(margin int) bool {
	f.bench.questions, f.posed = f.bench.questions[:0], f.posed[:0]
	for x := f.m; x < 2*f.m-1; x++ {
		if !f.matters(x) {
			continue
		}
		need := margin - f.lead(x)
		for a := f.set[f.child[x][0]]; a != 0 && need > 0; a &= a - 1 {
			for b := f.set[f.child[x][1]]; b != 0 && need > 0; b &= b - 1 {
				for c := f.set[f.sibling(x)]; c != 0 && need > 0; c &= c - 1 {
					need -= f.poseAgain(first(a), first(b), first(c), need)
				}
			}
		}
	}
	if len(f.posed) > 0 {
		f.ask()
	}
	return len(f.posed) > 0
}

// poseAgain adds up to want questions about three items that have not been asked before.
func (f *fitter) poseAgain(i, j, k, want int) (posed int) {
	lo, hi := min(i, j, k), max(i, j, k)
	i, j, k = lo, i+j+k-lo-hi, hi
	x, y, z := f.voter.voices(f.items, i), f.voter.voices(f.items, j), f.voter.voices(f.items, k)
	a, b, c := f.tally(1<<i, 1<<j, 1<<k)
	for t := a + b + c; posed < want && t < min(len(x)*len(y)*len(z), 2*maxRepresentatives); t++ {
		p := t % len(x)
		q := (t/len(x) + p) % len(y)
		r := (t/len(x)/len(y) + q) % len(z)
		f.bench.questions = append(f.bench.questions, turned(x[p], y[q], z[r], t%3))
		f.posed = append(f.posed, [4]uint8{uint8(i), uint8(j), uint8(k), uint8(t % 3)})
		posed++
	}
	return posed
}

// emit adds the fitted tree to the plan. A node that leads by less than enough
// hands its children to its parent, which becomes wide.
func (f *fitter) emit(enough int) int32 {
	v := f.voter
	var children func(x int) []int32
	children = func(x int) []int32 {
		var out []int32
		for i, c := range f.child[x] {
			if c < f.m {
				out = append(out, f.items[c])
				continue
			}
			below := children(c)
			if f.matters(c) && f.lead(c) < enough && len(out)+len(below)+1-i <= v.BlockSize {
				v.doubtful.Add(1)
				out = append(out, below...)
			} else {
				out = append(out, v.tree.Join(below...))
			}
		}
		return out
	}
	return v.tree.Join(children(f.root)...)
}
