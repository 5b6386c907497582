package main

import (
	"context"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/files"
)

// release is set by the release script.
var release string

func version() string {
	if release != "" {
		return release
	}
	info, known := debug.ReadBuildInfo()
	if known && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}

type versionSteps struct{ *app }

func (a *app) versionCommand() *cobra.Command {
	c := &cobra.Command{
		Use:     "version",
		Short:   "Print the version",
		Example: "  hcstream version",
		Args:    cobra.NoArgs,
	}
	return a.define(c, versionSteps{app: a})
}

func (versionSteps) check([]string) error { return nil }

func (s versionSteps) run(ctx context.Context, _ []string) error {
	return s.write(ctx, files.From(files.Standard, strings.NewReader("hcstream "+version()+"\n")))
}
