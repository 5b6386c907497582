package main

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/job"
	"github.com/hcstream/hcstream/sketch"
)

// choice is a flag with a fixed set of values.
type choice[T ~string] struct {
	target *T
	values []T
}

// chooseFlag adds such a flag, with completion. Its default is what target holds.
func chooseFlag[T ~string](c *cobra.Command, target *T, name, usage string, values ...T) {
	flag := choice[T]{target, values}
	c.Flags().Var(flag, name, usage+": "+strings.Join(flag.names(), ", "))
	_ = c.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(flag.names(), cobra.ShellCompDirectiveNoFileComp)) // the flag exists
}

func (c choice[T]) names() (names []string) {
	for _, v := range c.values {
		names = append(names, string(v))
	}
	return names
}

func (c choice[T]) String() string { return string(*c.target) }
func (choice[T]) Type() string     { return "string" }

func (c choice[T]) Set(text string) error {
	if !slices.Contains(c.values, T(text)) {
		return fmt.Errorf("choose one of %s", strings.Join(c.names(), ", "))
	}
	*c.target = T(text)
	return nil
}

type byteSize int64

const defaultMemory byteSize = sketch.DefaultMaxBytes

var sizePattern = regexp.MustCompile(`^(?i)(\d+(?:\.\d+)?) ?([kmgt]?)(i?)b?$`)

func (s byteSize) String() string { return fmt.Sprintf("%gGiB", float64(s)/(1<<30)) }
func (byteSize) Type() string     { return "size" }

func (s *byteSize) Set(text string) error {
	m := sizePattern.FindStringSubmatch(strings.ToLower(text))
	if m == nil {
		return errors.New("write a size such as 512MB or 8GiB")
	}
	size, _ := strconv.ParseFloat(m[1], 64)
	for range strings.Index("kmgt", m[2]) + len(m[2]) {
		size *= float64(1000 + 24*len(m[3]))
	}
	if size < 1 || size > 1<<60 {
		return errors.New("the size is out of range")
	}
	*s = byteSize(size)
	return nil
}

// sampleSize is nil until the flag is given.
type sampleSize struct{ value **int }

func (s sampleSize) Type() string { return "K|auto" }

func (s sampleSize) String() string {
	if *s.value == nil {
		return ""
	}
	return job.SampleName(**s.value)
}

func (s sampleSize) Set(text string) error {
	k, err := strconv.Atoi(text)
	if text == "auto" {
		k = sketch.SampleAuto
	} else if err != nil || k < 0 || k > sketch.MaxSample {
		return fmt.Errorf("write auto, or a number from 0 (no sample) to %d", sketch.MaxSample)
	}
	*s.value = &k
	return nil
}

// decimals holds --decimals in the form of sketch.Options, where zero is the default.
type decimals int

func (d decimals) String() string { return strconv.Itoa(sketch.Options{Decimals: int(d)}.Places()) }
func (decimals) Type() string     { return "int" }

func (d *decimals) Set(text string) error {
	places, err := strconv.Atoi(text)
	if err != nil || places < 0 || places > sketch.MaxDecimals {
		return fmt.Errorf("write a number from 0 to %d", sketch.MaxDecimals)
	}
	if *d = decimals(places); places == 0 {
		*d = sketch.Integers
	}
	return nil
}

// partitionList reads lists such as 0,2,5-7.
type partitionList []int

func (p partitionList) String() string { return strings.Trim(fmt.Sprint([]int(p)), "[]") }
func (partitionList) Type() string     { return "list" }

func (p *partitionList) Set(text string) error {
	for part := range strings.SplitSeq(text, ",") {
		first, last, isRange := strings.Cut(strings.TrimSpace(part), "-")
		if !isRange {
			last = first
		}
		from, errFrom := strconv.Atoi(first)
		to, errTo := strconv.Atoi(last)
		if errFrom != nil || errTo != nil || from > to || to > 1<<20 {
			return errors.New("write partitions as in 0,2,5-7")
		}
		for ; from <= to; from++ {
			*p = append(*p, from)
		}
	}
	return nil
}

// count is a whole number that may be written as 1e6.
type count int64

func (c count) String() string { return strconv.FormatInt(int64(c), 10) }
func (count) Type() string     { return "count" }

func (c *count) Set(text string) error {
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || value < 0 || value > 1e15 || value != float64(int64(value)) {
		return errors.New("write a whole number that is not negative, such as 5000 or 1e6")
	}
	*c = count(value)
	return nil
}
