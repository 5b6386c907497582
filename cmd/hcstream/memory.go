package main

import (
	"cmp"
	"fmt"
	"runtime/debug"
	"slices"
	"sync"

	"github.com/spf13/cobra"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/host"
	"github.com/hcstream/hcstream/cmd/hcstream/internal/inputs"
	"github.com/hcstream/hcstream/internal/footprint"
	"github.com/hcstream/hcstream/internal/human"
)

// surroundings are what the command may know of its process, and do to it. The zero value leaves it alone.
type surroundings struct {
	// proc is where the kernel describes it, or "".
	proc string
	// isOwn says that the command is all that runs in it, and so may tune the garbage collector.
	isOwn bool
}

// memoryBound is --memory, which is 0 until it is given.
type memoryBound byteSize

func (memoryBound) Type() string             { return "size" }
func (m *memoryBound) Set(text string) error { return (*byteSize)(m).Set(text) }

func (m memoryBound) String() string {
	if m == 0 {
		return ""
	}
	return byteSize(m).String()
}

// registerMemory adds --memory to a command that can keep to it.
func (a *app) registerMemory(c *cobra.Command) {
	c.Flags().Var(&a.memory, "memory", "most memory for the whole process, such as 500MB or 8GiB; the sample shrinks to fit")
}

// bound is --memory for some work. Without the flag, it watches the container's limit.
func (a *app) bound(work footprint.Work) footprint.Bound {
	bound := footprint.Bound{Bytes: int64(a.memory), Work: work}
	if bound.Bytes > 0 || a.process.proc == "" {
		return bound
	}

	limit := host.MemoryLimit(a.process.proc)
	if limit == 0 {
		return bound
	}

	var once sync.Once
	bound.Watch = func(peak int64) {
		if peak*(100+usualExcess)/100 > limit {
			once.Do(func() { a.console.Warn(containerWarning(limit)) })
		}
	}
	return bound
}

// In percent.
const (
	// memoryTolerance is how far the process may pass --memory.
	memoryTolerance = 10
	// usualExcess is how far it may well pass the model, as scripts/memory shows. A container has no tolerance for that.
	usualExcess = 5
)

func containerWarning(limit int64) string {
	fitting := limit * 100 / (100 + memoryTolerance)
	return fmt.Sprintf("this graph is likely to need more than the container's memory limit of %s, and the process would then be killed; "+
		"give %s to keep within that, or raise the limit", human.Size(limit), footprint.Option(fitting))
}

// limitRuntime has the garbage collector keep to --memory, or else to the container's limit. A lower GOMEMLIMIT stays.
func (a *app) limitRuntime() {
	if !a.process.isOwn {
		return
	}
	limit := host.MemoryLimit(a.process.proc)
	bound := cmp.Or(int64(a.memory), limit)
	if bound == 0 {
		return
	}

	const onlyAsk = -1
	debug.SetMemoryLimit(min(max(bound-footprint.CodeBytes, bound/2), debug.SetMemoryLimit(onlyAsk)))

	if limit > 0 && bound > limit {
		a.console.Warn(fmt.Sprintf("--memory is above the container's memory limit of %s, so a large graph would get the process killed", human.Size(limit)))
	}
}

// betweenPhases gives the memory of one phase back before the next takes its own.
func (a *app) betweenPhases() {
	if a.memory > 0 && a.process.isOwn {
		debug.FreeOSMemory()
	}
}

// collectOftenIfLarge keeps the garbage of a large finish to a tenth of its heap, unless the user has set GOGC.
// A small heap is left alone, since it would be collected all the time.
func (a *app) collectOftenIfLarge(vertices int) (restore func()) {
	const (
		manyVertices = 200_000
		percent      = 10
	)
	if !a.process.isOwn || vertices < manyVertices {
		return func() {}
	}
	return collectGarbageSooner(percent)
}

// reviewPeak warns if the process has passed --memory after all, as an oracle's data or an input's format can make it.
func (a *app) reviewPeak() {
	if a.memory == 0 || !a.process.isOwn {
		return
	}

	peak := host.PeakResident(a.process.proc)
	if peak > int64(a.memory)/100*(100+memoryTolerance) {
		a.passedBound.Do(func() {
			a.console.Warn(fmt.Sprintf("the process has taken %s, more than --memory; that flag cannot shrink an oracle's data, "+
				"or what an input's format needs to be read, so allow for those", human.Size(peak)))
		})
	}
}

// nameBytes is about what an entry of --names takes in its map, beside its text.
const nameBytes = 80

// work is what the finish means for the memory. The files that the flags name must have been loaded.
func (f *finishFlags) work() footprint.Work {
	work := footprint.Work{
		Finishes:  true,
		Steady:    f.options.Clusters != 0 || f.options.Previous != nil,
		Normalize: f.options.Normalize,
	}

	for id, name := range f.outputs.Names {
		work.Held += int64(nameBytes + len(id) + len(name))
	}
	if previous := f.options.Previous; previous != nil && previous.Tree != nil {
		work.Held += footprint.Result(footprint.Of(previous.Tree.Names()))
	}
	if previous := f.options.Previous; previous != nil && previous.Clusters != nil {
		work.Held += footprint.Result(footprint.Of(previous.Clusters.Names))
	}
	return work
}

// fetchBytes is a fetch for each of the 16 partitions of a topic that are read at once.
const fetchBytes = 16 << 20

// work is what a run or an ingest means for the memory.
func (s *streamSteps) work() footprint.Work {
	work := s.finish.work()
	work.Live = s.isLive()
	work.Finishes = work.Live || s.makesResults()
	work.Stored = s.state != ""
	work.Staged = s.input.hasMode()
	work.KeepsSample = work.Stored && work.Steady
	if slices.ContainsFunc(s.input.names, inputs.IsTopic) {
		work.Held += fetchBytes
	}
	return work
}
