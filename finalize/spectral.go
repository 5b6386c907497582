package finalize

import (
	"cmp"
	"math"
	"slices"

	"github.com/hcstream/hcstream/internal/num"
)

// splitter runs recursive sparsest cut with an approximate cut: the best prefix
// in the order of a Fiedler vector, improved by moving single items. It carries
// no guarantee beyond Cheeger's inequality.
type splitter struct {
	joiner
	// Sparsest cuts often shave off one item at a time, which takes quadratic
	// work. Once the budget is spent, each side gets a quarter of the items.
	budget int
	number []int32
}

func approximate(g *graph) []merge {
	s := splitter{joiner: joiner{k: int32(g.items())}, budget: 1<<18 + 4*len(g.arcs), number: num.Fill[int32](g.items(), -1)}
	s.solve(g, num.Iota(g.items()))
	return s.merges
}

// solve recurses at most as deep as the root of the budget, and then halves.
func (s *splitter) solve(g *graph, nodes []int32) int32 {
	if len(nodes) <= 2 {
		return s.balanced(nodes)
	}
	parts := g.components()
	if len(parts) == 1 {
		s.budget -= len(g.arcs)
		parts = spectralCut(g, 1+len(nodes)/4*num.Bit(s.budget < 0))
	}
	graphs := make([]*graph, len(parts))
	for i, part := range parts {
		graphs[i] = g.induced(part, s.number)
	}
	roots := make([]int32, len(parts))
	for i, part := range parts {
		for j, u := range part {
			part[j] = nodes[u]
		}
		sub := graphs[i]
		graphs[i] = nil
		roots[i] = s.solve(sub, part)
	}
	return s.balanced(roots)
}

// spectralCut splits a connected graph into two parts of at least least items.
func spectralCut(g *graph, least int) [][]int32 {
	n := g.items()
	c := cutState{g: g, inside: make([]bool, n), degree: make([]float64, n), toInside: make([]float64, n)}
	for u := range int32(n) {
		c.total += float64(g.mass[u])
		for _, a := range g.around(u) {
			c.degree[u] += float64(a.weight)
		}
	}
	x, order := fiedler(g, c.degree), num.Iota(n)
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(x[a], x[b]) })
	best, bestCount := math.Inf(1), least
	for _, u := range order[:n-least] {
		if c.flip(u); c.count >= least && c.sparsity(c.cut, c.mass) < best {
			best, bestCount = c.sparsity(c.cut, c.mass), c.count
		}
	}
	for _, u := range order[bestCount : n-least] {
		c.flip(u)
	}
	for pass, moved := 0, true; moved && pass < 20; pass++ {
		moved = false
		for u := range int32(n) {
			cut, mass, count := c.after(u)
			if count >= least && count <= n-least && c.sparsity(cut, mass) < c.sparsity(c.cut, c.mass)*(1-1e-9) {
				c.flip(u)
				moved = true
			}
		}
	}
	// A single weakly tied item is often the sparsest cut, and no prefix.
	best, alone := c.sparsity(c.cut, c.mass), -1
	for u := 0; u < n && least == 1; u++ {
		if s := c.sparsity(c.degree[u], float64(g.mass[u])); s < best {
			best, alone = s, u
		}
	}
	parts := make([][]int32, 2)
	for u := range n {
		side := num.Bit(alone < 0 && c.inside[u] || u == alone)
		parts[side] = append(parts[side], int32(u))
	}
	return parts
}

type cutState struct {
	g                *graph
	inside           []bool
	degree, toInside []float64
	cut, mass, total float64
	count            int
}

func (c *cutState) sparsity(cut, mass float64) float64 { return cut / min(mass, c.total-mass) }

// after returns what the cut would be with u on the other side.
func (c *cutState) after(u int32) (cut, mass float64, count int) {
	sign := 1 - 2*num.Bit(c.inside[u])
	return c.cut + float64(sign)*(c.degree[u]-2*c.toInside[u]), c.mass + float64(sign)*float64(c.g.mass[u]), c.count + sign
}

func (c *cutState) flip(u int32) {
	c.cut, c.mass, c.count = c.after(u)
	sign := float64(1 - 2*num.Bit(c.inside[u]))
	c.inside[u] = !c.inside[u]
	for _, a := range c.g.around(u) {
		c.toInside[a.to] += sign * float64(a.weight)
	}
}

// fiedler approximates the second eigenvector of the lazy random walk by power
// iteration with momentum.
func fiedler(g *graph, degree []float64) []float64 {
	n := g.items()
	x, previous := make([]float64, n), make([]float64, n)
	for u := range x {
		x[u] = float64(num.Mix(uint64(u))>>11)/(1<<53) - 0.5
	}
	steps, momentum := 30, 0.0
	if len(g.arcs) < 16*n { // sparse graphs mix slowly, and their steps are cheap
		steps = 100
	}
	for step := range steps {
		var mean, volume, norm, gain float64
		for u := range x {
			mean, volume = mean+degree[u]*x[u], volume+degree[u]
		}
		for u := range x {
			x[u] -= mean / volume
			norm += degree[u] * x[u] * x[u]
		}
		scale := 1 / math.Sqrt(norm+1e-300)
		for u := range int32(n) {
			var sum float64
			for _, a := range g.around(u) {
				sum += float64(a.weight) * x[a.to]
			}
			walked := (x[u] + sum/degree[u]) / 2
			gain += degree[u] * x[u] * walked
			previous[u] = (walked - momentum*previous[u]) * scale
		}
		for u := range x {
			x[u] *= scale
		}
		if x, previous = previous, x; step > 2 {
			rayleigh := gain * scale * scale
			momentum = rayleigh * rayleigh / 4.1
		}
	}
	return x
}
