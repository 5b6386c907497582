package main

import (
	"fmt"
	"math"
	"strings"

	"github.com/hcstream/hcstream/internal/human"
	"github.com/hcstream/hcstream/report"
)

// header starts a Markdown table.
func header(columns ...string) {
	fmt.Println()
	row(columns...)
	fmt.Println("|" + strings.Repeat(" --- |", len(columns)))
}

func row(cells ...string) {
	fmt.Println("| " + strings.Join(cells, " | ") + " |")
}

func times(factor float64) string {
	return fmt.Sprintf("%.1f×", factor)
}

func seconds(s float64) string {
	return fmt.Sprintf("%.2f s", s)
}

func peakMemory(o outcome) string {
	return fmt.Sprintf("%.0f MB", o.megabytes)
}

func percent(share float64) string {
	return fmt.Sprintf("%.2f%%", 100*share)
}

// change says by how many percent a figure is above or below its baseline.
func change(figure, baseline float64) string {
	return fmt.Sprintf("%+.1f%%", 100*(figure/baseline-1))
}

// ratio is for a figure that may be well under its baseline.
func ratio(figure, baseline float64) string {
	return fmt.Sprintf("%.2f×", figure/baseline)
}

// costCell gives a cost per unit of weight, with a decimal only where that matters.
func costCell(cost float64) string {
	if cost >= 1000 {
		return human.Count(int(math.Round(cost)))
	}
	return fmt.Sprintf("%.1f", cost)
}

// againstRandom gives a cost as a share of a random tree's.
func againstRandom(score report.Score) string {
	return fmt.Sprintf("%.1f%%", 100*score.Cost/score.RandomCost)
}

// withRange puts the range of several runs after their median.
func withRange(median, low, high string) string {
	if low == high {
		return median
	}
	return fmt.Sprintf("%s (%s–%s)", median, low, high)
}

// duration gives the median time and the range.
func (t timing) duration() string {
	return withRange(seconds(t.median), fmt.Sprintf("%.2f", t.fastest), fmt.Sprintf("%.2f", t.slowest))
}

// rate gives the median rate of so many updates and the range, each as format writes updates a second.
func (t timing) rate(updates int, format func(perSecond float64) string) string {
	count := float64(updates)
	return withRange(format(count/t.median), format(count/t.slowest), format(count/t.fastest))
}

func inMillions(figure float64) string {
	return fmt.Sprintf("%.1f", figure/1e6)
}

func toAThousand(figure float64) string {
	return human.Count(int(figure/1e3) * 1e3)
}
