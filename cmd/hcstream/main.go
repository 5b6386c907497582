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
	"syscall"

	"github.com/spf13/cobra"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/job"
)

func main() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(25) // the heap is a few large tables without pointers, so collecting is cheap
	}
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE) // makes a closed pipe an error to handle
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal kills
	os.Exit(execute(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// app is what every command has.
type app struct {
	stdin   io.Reader
	stdout  io.Writer
	console *job.Console
	threads int
	seed    uint64
	memory  byteSize
	// running is set once the command line has been accepted. Any error before that is one of usage.
	running bool
}

// execute runs a command line, and is the one place that decides the exit status.
func execute(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	a := &app{stdin: stdin, stdout: stdout, console: job.NewConsole(stderr)}
	root := a.root()
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	command, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil, closedPipe(err):
		return 0
	case !a.running:
		a.console.Fail(fmt.Errorf("%w\nsee `%s --help`", err, command.CommandPath()))
		return 2
	case errors.Is(err, context.Canceled):
		err = fmt.Errorf("interrupted: %w", err)
	}
	a.console.Fail(err)
	return 1
}

// closedPipe is true of a write to a file, and not of one to a broker's socket.
func closedPipe(err error) bool {
	var fault *os.PathError
	return errors.As(err, &fault) && errors.Is(fault.Err, syscall.EPIPE)
}

func (a *app) root() *cobra.Command {
	root := &cobra.Command{
		Use:   "hcstream",
		Short: "Hierarchical clustering of an edge stream, in one pass",
		Long: `hcstream turns a stream of edge inserts and deletes into a hierarchical
clustering, in one pass and in memory that depends on the vertices alone.

An update is a line "[+|-] u v [w]". CSV, JSON lines and the usual edge lists
are recognised too. An INPUT is a file, - for stdin, or kafka://host:port/topic.`,
		Example: `  hcstream demo
  hcstream run edges.txt -o tree.nwk -o tree.html
  hcstream cut tree.nwk --clusters 10`,
		Version: version(), SilenceErrors: true, SilenceUsage: true,
	}
	flags := root.PersistentFlags()
	flags.IntVar(&a.threads, "threads", 0, "goroutines to use; 0 is one for each processor")
	flags.Uint64Var(&a.seed, "seed", 0, "seed of every random choice")
	a.memory = defaultMemory
	flags.Var(&a.memory, "max-memory", "most memory for the sketch, such as 512MB or 8GiB")
	flags.BoolVarP(&a.console.Quiet, "quiet", "q", false, "print only warnings and errors")
	root.AddCommand(a.runCommand(), a.planCommand(), a.ingestCommand(), a.finalizeCommand(), a.mergeCommand(), a.exportCommand(),
		a.cutCommand(), a.scoreCommand(), a.inspectCommand(), a.recordCommand(), a.produceCommand(),
		a.genCommand(), a.demoCommand(), a.learnCommand(), a.versionCommand())
	root.SetOut(a.stdout)
	root.InitDefaultCompletionCmd()
	completion, _, _ := root.Find([]string{"completion"})
	completion.Example = "  source <(hcstream completion bash)"
	for _, shell := range completion.Commands() {
		shell.Example = "  hcstream completion " + shell.Name()
	}
	return root
}

// define gives a command its two steps: check validates the command line, and run does the work.
func (a *app) define(c *cobra.Command, check func(args []string) error, run func(ctx context.Context, args []string) error) *cobra.Command {
	c.Flags().SortFlags = false
	c.RunE = func(c *cobra.Command, args []string) error {
		if a.threads < 0 || a.threads > 1024 {
			return errors.New("--threads must be from 0 to 1024")
		}
		if check != nil {
			if err := check(args); err != nil {
				return err
			}
		}
		a.running = true
		return run(c.Context(), args)
	}
	return c
}

// release is set by the release script.
var release string

func version() string {
	if info, ok := debug.ReadBuildInfo(); release == "" && ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	} else if release == "" {
		return "devel"
	}
	return release
}

func (a *app) versionCommand() *cobra.Command {
	return a.define(&cobra.Command{Use: "version", Short: "Print the version", Example: "  hcstream version", Args: cobra.NoArgs}, nil,
		func(context.Context, []string) error {
			_, err := fmt.Fprintln(a.stdout, "hcstream", version())
			return err
		})
}
