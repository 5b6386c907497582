#!/bin/sh
# Writes the import graph of Go's standard library, and its package paths as a taxonomy.
set -eu
cd "$(dirname "$0")"
export CGO_ENABLED=0 GOOS=linux GOARCH=amd64
{
	echo "# Imports among the packages of the standard library of $(go env GOVERSION)."
	go list -f '{{range .Imports}}{{$.ImportPath}} {{.}}{{"\n"}}{{end}}' std
} >imports.txt
{
	echo id,path
	go list -f '{{.ImportPath}},{{.ImportPath}}' std
} >packages.csv
