package main

import (
	"fmt"
	"math"
)

// plot draws a panel for each oracle and figure, with a line for each builder, as SVG.
func plot(results [3][3][]figures) string {
	const width, height, left, top, gap = 220, 130, 130, 60, 40
	colours := []string{"#0072b2", "#d55e00", "#009e73"}
	rows := []struct {
		title string
		ticks []float64
		scale func(float64) float64
	}{
		{"clades found", []float64{0, 0.5, 1}, func(y float64) float64 { return y }},
		{"questions a vertex", []float64{10, 1000, 1e5, 1e7}, func(y float64) float64 { return (math.Log10(y) - 1) / 6 }},
		{"cost / planted", []float64{0.5, 1, 2, 4}, func(y float64) float64 { return (math.Log2(y) + 1) / 3 }},
	}
	svg := `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 900 580" font-family="sans-serif" font-size="12"><rect width="900" height="580" fill="#fff"/>` + "\n"
	text := func(x, y float64, attributes, content string) {
		svg += fmt.Sprintf(`<text x="%.0f" y="%.0f" %s>%s</text>`+"\n", x, y, attributes, content)
	}
	const middle = `text-anchor="middle"`
	for b, builder := range builders {
		text(float64(380+120*b), 20, middle+` font-weight="bold" fill="`+colours[b]+`"`, string(builder))
	}
	text(500, 570, middle, "accuracy of the oracle")
	for kind, name := range oracles {
		x := func(accuracy float64) float64 { return float64(left+kind*(width+gap)) + (2*accuracy-1)*width }
		text(x(0.75), top-12, middle, name)
		for r, row := range rows {
			y := func(figure float64) float64 { return float64(top+r*(height+gap)) + (1-row.scale(figure))*height }
			for _, tick := range row.ticks {
				svg += fmt.Sprintf(`<path d="M%.0f %.0fh%d" stroke="#ddd"/>`+"\n", x(0.5), y(tick), width)
				if kind == 0 {
					text(left-8, y(tick)+4, `text-anchor="end"`, fmt.Sprint(tick))
				}
			}
			if kind == 0 {
				text(-float64(top+r*(height+gap)+height/2), 60, middle+` transform="rotate(-90)"`, row.title)
			}
			for _, accuracy := range accuracies {
				text(x(accuracy), y(row.ticks[0])+16, middle, fmt.Sprint(accuracy))
			}
			for b, colour := range colours {
				points := ""
				for i, f := range results[kind][b] {
					points += fmt.Sprintf("%.1f,%.1f ", x(accuracies[i]), y(f[r]))
				}
				svg += fmt.Sprintf(`<polyline points="%s" fill="none" stroke="%s" stroke-width="2"/>`+"\n", points, colour)
			}
		}
	}
	return svg + "</svg>\n"
}
