package main

import (
	"fmt"
	"math"
)

// The plot is a grid of panels, with a column for each kind of oracle and a row for each figure. Sizes are in pixels.
const (
	plotWidth   = 900
	plotHeight  = 580
	panelWidth  = 220
	panelHeight = 130
	panelGap    = 40
	leftMargin  = 130
	topMargin   = 60

	// The legend names the builders side by side, above the panels.
	legendLeft = 380
	legendStep = 120
	legendTop  = 20
)

const centred = `text-anchor="middle"`

// colours has one for each builder. They are from Okabe and Ito's palette, which the colour-blind can tell apart.
var colours = []string{"#0072b2", "#d55e00", "#009e73"}

// axis is the vertical axis of a row of panels. It runs from its first tick to its last.
type axis struct {
	title  string
	ticks  []float64
	scale  func(float64) float64
	figure func(figures) float64
}

var axes = []axis{
	{
		title:  "clades found",
		ticks:  []float64{0, 0.5, 1},
		scale:  func(share float64) float64 { return share },
		figure: func(f figures) float64 { return f.cladesFound },
	},
	{
		title:  "questions a vertex",
		ticks:  []float64{10, 1000, 1e5, 1e7},
		scale:  math.Log10,
		figure: func(f figures) float64 { return f.questions },
	},
	{
		title:  "cost / planted",
		ticks:  []float64{0.5, 1, 2, 4},
		scale:  math.Log2,
		figure: func(f figures) float64 { return f.cost },
	},
}

// panel plots one figure for one kind of oracle, against the accuracy.
type panel struct {
	kind      oracleKind
	axis      axis
	left, top float64
}

func (p panel) x(accuracy float64) float64 {
	lowest := accuracies[0]
	highest := accuracies[len(accuracies)-1]
	share := (accuracy - lowest) / (highest - lowest)
	return p.left + share*panelWidth
}

func (p panel) y(figure float64) float64 {
	lowest := p.axis.scale(p.axis.ticks[0])
	highest := p.axis.scale(p.axis.ticks[len(p.axis.ticks)-1])
	share := (p.axis.scale(figure) - lowest) / (highest - lowest)
	return p.top + (1-share)*panelHeight
}

// plot draws the sweep's results as SVG.
func plot(results map[trial]figures) string {
	svg := fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %d %d"`, plotWidth, plotHeight)
	svg += ` font-family="sans-serif" font-size="12">`
	svg += fmt.Sprintf(`<rect width="%d" height="%d" fill="#fff"/>`+"\n", plotWidth, plotHeight)

	for i, builder := range builders {
		style := centred + ` font-weight="bold" fill="` + colours[i] + `"`
		svg += text(float64(legendLeft+i*legendStep), legendTop, style, string(builder))
	}
	svg += text(legendLeft+legendStep, plotHeight-10, centred, "accuracy of the oracle")

	for column, kind := range oracleKinds {
		left := float64(leftMargin + column*(panelWidth+panelGap))
		svg += text(left+panelWidth/2, topMargin-12, centred, kind.name)

		for row, axis := range axes {
			top := float64(topMargin + row*(panelHeight+panelGap))
			p := panel{kind: kind, axis: axis, left: left, top: top}
			svg += p.grid(column == 0)
			svg += p.lines(results)
		}
	}
	return svg + "</svg>\n"
}

// grid draws a panel's rules and labels. Only the leftmost panel of a row labels its vertical axis.
func (p panel) grid(isLeftmost bool) string {
	var svg string
	for _, tick := range p.axis.ticks {
		svg += fmt.Sprintf(`<path d="M%.0f %.0fh%d" stroke="#ddd"/>`+"\n", p.left, p.y(tick), panelWidth)
		if isLeftmost {
			svg += text(p.left-8, p.y(tick)+4, `text-anchor="end"`, fmt.Sprint(tick))
		}
	}

	if isLeftmost {
		// The rotation turns the coordinates too: x runs upwards, and y to the right.
		middle := p.top + panelHeight/2
		svg += text(-middle, p.left-70, centred+` transform="rotate(-90)"`, p.axis.title)
	}

	for _, accuracy := range accuracies {
		svg += text(p.x(accuracy), p.top+panelHeight+16, centred, fmt.Sprint(accuracy))
	}
	return svg
}

// lines draws a line for each builder.
func (p panel) lines(results map[trial]figures) string {
	var svg string
	for i, builder := range builders {
		var points string
		for _, accuracy := range accuracies {
			mean := results[trial{kind: p.kind, accuracy: accuracy, builder: builder}]
			points += fmt.Sprintf("%.1f,%.1f ", p.x(accuracy), p.y(p.axis.figure(mean)))
		}
		svg += fmt.Sprintf(`<polyline points="%s" fill="none" stroke="%s" stroke-width="2"/>`+"\n", points, colours[i])
	}
	return svg
}

func text(x, y float64, attributes, content string) string {
	return fmt.Sprintf(`<text x="%.0f" y="%.0f" %s>%s</text>`+"\n", x, y, attributes, content)
}
