package main

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/hcstream/hcstream/ingest"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
)

// isBetween reports whether low <= value <= high, which NaN is not.
func isBetween(value, low, high float64) bool { return value >= low && value <= high }

// choice is a flag with a fixed set of values.
type choice[T ~string] struct {
	target *T
	values []T
}

// chooseFlag adds such a flag. Its default is what target holds.
func chooseFlag[T ~string](c *cobra.Command, target *T, name, usage string, values ...T) {
	flag := choice[T]{target: target, values: values}
	c.Flags().Var(flag, name, usage+": "+strings.Join(flag.names(), ", "))
}

func (c choice[T]) names() []string { return asStrings(c.values) }

// completeChoices lets a shell complete the choice flags of a command and of those under it.
// cobra never lets go of a flag that has this, so it is only for a run that completes.
func completeChoices(c *cobra.Command) {
	c.Flags().VisitAll(func(flag *pflag.Flag) {
		if choice, isChoice := flag.Value.(interface{ names() []string }); isChoice {
			completion := cobra.FixedCompletions(choice.names(), cobra.ShellCompDirectiveNoFileComp)
			_ = c.RegisterFlagCompletionFunc(flag.Name, completion) // the flag exists
		}
	})
	for _, under := range c.Commands() {
		completeChoices(under)
	}
}

func asStrings[T ~string](values []T) []string {
	texts := make([]string, len(values))
	for i, value := range values {
		texts[i] = string(value)
	}
	return texts
}

func (c choice[T]) String() string { return string(*c.target) }
func (choice[T]) Type() string     { return "string" }

func (c choice[T]) Set(text string) error {
	if !slices.Contains(c.values, T(text)) {
		return fmt.Errorf("choose one of %s", strings.Join(asStrings(c.values), ", "))
	}
	*c.target = T(text)
	return nil
}

// byteSize is a size such as 512MB or 8GiB.
type byteSize int64

const (
	defaultMemory byteSize = sketch.DefaultMaxBytes
	gibibyte               = 1 << 30
	largestSize            = 1 << 60 // leaves room for sums in an int64
)

var (
	sizePattern   = regexp.MustCompile(`^(\d+(?:\.\d+)?) ?([kmgt]?)(i?)b?$`)
	powerOfPrefix = map[string]float64{"": 0, "k": 1, "m": 2, "g": 3, "t": 4}
)

func (s byteSize) String() string { return fmt.Sprintf("%gGiB", float64(s)/gibibyte) }
func (byteSize) Type() string     { return "size" }

func (s *byteSize) Set(text string) error {
	parts := sizePattern.FindStringSubmatch(strings.ToLower(text))
	if parts == nil {
		return errors.New("write a size such as 512MB or 8GiB")
	}
	number, _ := strconv.ParseFloat(parts[1], 64) // the pattern takes only numbers
	base := 1000.0
	if parts[3] == "i" {
		base = 1024
	}

	size := number * math.Pow(base, powerOfPrefix[parts[2]])
	if !isBetween(size, 1, largestSize) {
		return errors.New("the size is out of range")
	}
	*s = byteSize(size)
	return nil
}

// sampleSize holds --sample in the form of ingest.Options, where zero is the default.
type sampleSize int

func (sampleSize) Type() string { return "K|auto" }

func (s sampleSize) String() string {
	switch s {
	case 0:
		return ""
	case ingest.NoSample:
		return "0"
	}
	return sampleName(int(s))
}

// sampleName writes a sketch's sample size as --sample takes it.
func sampleName(sample int) string {
	if sample == sketch.SampleAuto {
		return "auto"
	}
	return strconv.Itoa(sample)
}

func (s *sampleSize) Set(text string) error {
	size, err := strconv.Atoi(text)
	switch {
	case text == "auto":
		*s = sketch.SampleAuto
	case err != nil || size < 0 || size > sketch.MaxSample:
		return fmt.Errorf("write auto, or a number from 0 (no sample) to %d", sketch.MaxSample)
	case size == 0:
		*s = ingest.NoSample
	default:
		*s = sampleSize(size)
	}
	return nil
}

// decimals holds --decimals in the form of sketch.Options, where zero is the default.
type decimals int

func (d decimals) String() string { return strconv.Itoa(sketch.Options{Decimals: int(d)}.Places()) }
func (decimals) Type() string     { return "int" }

func (d *decimals) Set(text string) error {
	places, err := strconv.Atoi(text)
	switch {
	case err != nil || places < 0 || places > sketch.MaxDecimals:
		return fmt.Errorf("write a number from 0 to %d", sketch.MaxDecimals)
	case places == 0:
		*d = sketch.Integers
	default:
		*d = decimals(places)
	}
	return nil
}

// partitionList reads lists such as 0,2,5-7.
type partitionList []int

// highestPartition keeps a mistyped range from filling the memory.
const highestPartition = 1 << 20

func (p partitionList) String() string { return strings.Trim(fmt.Sprint([]int(p)), "[]") }
func (partitionList) Type() string     { return "list" }

func (p *partitionList) Set(text string) error {
	for part := range strings.SplitSeq(text, ",") {
		firstText, lastText, isRange := strings.Cut(strings.TrimSpace(part), "-")
		if !isRange {
			lastText = firstText
		}
		first, firstErr := strconv.Atoi(firstText)
		last, lastErr := strconv.Atoi(lastText)
		if firstErr != nil || lastErr != nil || first > last || last > highestPartition {
			return errors.New("write partitions as in 0,2,5-7")
		}

		for partition := first; partition <= last; partition++ {
			*p = append(*p, partition)
		}
	}
	return nil
}

// count is a whole number that may be written as 1e6.
type count int64

// largestCount is below 2^53, up to which a float64 holds every whole number.
const largestCount = 1e15

func (c count) String() string { return strconv.FormatInt(int64(c), 10) }
func (count) Type() string     { return "count" }

func (c *count) Set(text string) error {
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || !isBetween(value, 0, largestCount) || value != math.Trunc(value) {
		return errors.New("write a whole number that is not negative, such as 5000 or 1e6")
	}
	*c = count(value)
	return nil
}

// answer is yes or no, or unset.
type answer stream.Answer

func (a *answer) Type() string   { return "yes|no" }
func (a *answer) String() string { return string(*a) }

func (a *answer) Set(text string) error {
	switch strings.ToLower(text) {
	case "yes", "true":
		*a = answer(stream.Yes)
	case "no", "false":
		*a = answer(stream.No)
	default:
		return errors.New("write yes or no")
	}
	return nil
}

// switchAnswer is an answer whose flag alone says yes.
type switchAnswer answer

func (s *switchAnswer) Type() string          { return "bool" }
func (s *switchAnswer) String() string        { return (*answer)(s).String() }
func (s *switchAnswer) Set(text string) error { return (*answer)(s).Set(text) }

// factor is a finite number above 0, or unset.
type factor float64

func (f *factor) Type() string { return "number" }

func (f *factor) String() string {
	if *f == 0 {
		return ""
	}
	return strconv.FormatFloat(float64(*f), 'g', -1, 64)
}

func (f *factor) Set(text string) error {
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(value) || value <= 0 || math.IsInf(value, 0) {
		return errors.New("write a number above 0, such as 1e-9 or 1000")
	}
	*f = factor(value)
	return nil
}
