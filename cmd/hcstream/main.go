// Command hcstream turns a stream of edge inserts and deletes into a hierarchical clustering.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"slices"
	"sync"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/console"
	"github.com/hcstream/hcstream/cmd/hcstream/internal/files"
	"github.com/hcstream/hcstream/cmd/hcstream/internal/host"
	"github.com/hcstream/hcstream/internal/par"
)

// gcPercent is a quarter of Go's default. The heap is a few large tables without pointers, so collecting is cheap.
const gcPercent = 25

func main() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE) // makes a closed pipe an error to handle
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal kills

	a := newApp(os.Stdin, os.Stdout, os.Stderr)
	a.process = surroundings{proc: host.Proc, isOwn: true}
	os.Exit(a.execute(ctx, os.Args[1:]))
}

// The exit statuses.
const (
	exitDone       = 0
	exitFailed     = 1
	exitWrongUsage = 2
)

// app is what every command has.
type app struct {
	stdin   io.Reader
	stdout  io.Writer
	console *console.Console
	process surroundings

	threads   int
	seed      uint64
	maxMemory byteSize
	memory    memoryBound

	passedBound sync.Once // the warning of that

	// running is set once the command line has been accepted. Any error before that is one of usage.
	running bool
}

func newApp(stdin io.Reader, stdout, stderr io.Writer) *app {
	return &app{stdin: stdin, stdout: stdout, console: console.New(stderr)}
}

// execute runs a command line, and is the one place that decides the exit status.
func (a *app) execute(ctx context.Context, args []string) int {
	root := a.root()
	if slices.Contains(args, cobra.ShellCompRequestCmd) || slices.Contains(args, cobra.ShellCompNoDescRequestCmd) {
		completeChoices(root)
	}
	root.SetArgs(args)
	root.SetErr(a.console.Writer())

	command, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return exitDone
	case !a.running && errors.Is(err, syscall.EPIPE): // the reader of the help or of a completion script has left
		return exitDone
	case !a.running:
		a.console.Fail(fmt.Errorf("%w\nsee `%s --help`", err, command.CommandPath()))
		return exitWrongUsage
	case errors.Is(err, context.Canceled):
		err = fmt.Errorf("interrupted: %w", err)
	}
	a.console.Fail(err)
	return exitFailed
}

func (a *app) root() *cobra.Command {
	root := &cobra.Command{
		Use:   "hcstream",
		Short: "Hierarchical clustering of an edge stream, in one pass",
		Long: `hcstream turns a stream of edge inserts and deletes into a hierarchical
clustering, in one pass and in memory that depends on the vertices alone.

An update is a line "[+|-] u v [w]". CSV, JSON, Parquet, GraphML and most other
graph files are recognised too, and "hcstream inspect FILE" shows how one is read.
An INPUT is a file, a directory of parts, - for stdin, or kafka://host:port/topic.`,
		Example: `  hcstream demo
  hcstream run edges.txt -o tree.nwk -o tree.html
  hcstream cut tree.nwk --clusters 10`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetOut(a.stdout)

	a.maxMemory = defaultMemory
	flags := root.PersistentFlags()
	flags.IntVar(&a.threads, "threads", 0, "goroutines to use; 0 is one for each processor")
	flags.Uint64Var(&a.seed, "seed", 0, "seed of every random choice")
	flags.Var(&a.maxMemory, "max-memory", "most memory for the sketch alone; --memory bounds the whole process")
	flags.BoolVarP(&a.console.Quiet, "quiet", "q", false, "print only warnings and errors")

	root.AddCommand(
		a.runCommand(), a.planCommand(), a.ingestCommand(), a.finalizeCommand(), a.mergeCommand(),
		a.exportCommand(), a.cutCommand(), a.scoreCommand(), a.inspectCommand(), a.recordCommand(),
		a.produceCommand(), a.genCommand(), a.demoCommand(), a.learnCommand(), a.versionCommand(),
	)
	addCompletion(root)
	groupFlagsInHelp(root)
	return root
}

// addCompletion adds cobra's completion command, with examples like the others'.
func addCompletion(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	completion, _, _ := root.Find([]string{"completion"}) // it was just added
	completion.Example = "  source <(hcstream completion bash)"
	for _, shell := range completion.Commands() {
		shell.Example = "  hcstream completion " + shell.Name()
	}
}

// steps are the two halves of a command.
type steps interface {
	// check validates the command line, and touches no file.
	check(args []string) error
	// run does the work.
	run(ctx context.Context, args []string) error
}

// define gives a command its steps.
func (a *app) define(c *cobra.Command, s steps) *cobra.Command {
	c.Flags().SortFlags = false
	c.RunE = func(c *cobra.Command, args []string) error {
		if a.threads < 0 || a.threads > par.MaxThreads {
			return fmt.Errorf("--threads must be from 0 to %d", par.MaxThreads)
		}
		if err := s.check(args); err != nil {
			return err
		}

		a.running = true
		a.limitRuntime()
		defer a.reviewPeak()
		return s.run(c.Context(), args)
	}
	return c
}

// requireFlags marks flags that the command has as required.
func requireFlags(c *cobra.Command, names ...string) {
	for _, name := range names {
		_ = c.MarkFlagRequired(name) // fails only for a flag that does not exist
	}
}

// write writes outputs, each whole or not at all.
func (a *app) write(ctx context.Context, outputs ...files.Output) error {
	return files.Write(ctx, a.stdout, outputs...)
}

// maxBytes is --max-memory as the library takes it.
func (a *app) maxBytes() int64 { return int64(a.maxMemory) }
