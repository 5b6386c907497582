package job

import (
	"encoding/csv"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/files"
	"github.com/hcstream/hcstream/internal/npy"
	"github.com/hcstream/hcstream/preprocess/oracle"
	"github.com/hcstream/hcstream/tree"
)

// Writer returns the function that writes the tree in the format of an extension, or nil.
func Writer(f *Finished, extension string) func(io.Writer) error {
	switch strings.ToLower(extension) {
	case ".nwk", ".newick", ".tree", ".tre":
		return func(w io.Writer) error { return f.Tree.WriteNewick(w) }
	case ".json":
		return func(w io.Writer) error { return f.Tree.WriteJSON(w) }
	case ".csv":
		return func(w io.Writer) error { return writeLinkage(w, f.Tree) }
	case ".npy":
		return func(w io.Writer) error { return npy.Write(w, f.Tree.Linkage(), 4) }
	case ".html", ".htm":
		return f.WritePage
	}
	return nil
}

func writeLinkage(w io.Writer, t *tree.Tree) error {
	var line []byte
	for row := range slices.Chunk(t.Linkage(), 4) {
		line = line[:0]
		for i, value := range row {
			line = append(strconv.AppendFloat(line, value, 'f', -1, 64), ",,,\n"[i])
		}
		if _, err := w.Write(line); err != nil {
			return err
		}
	}
	return nil
}

// namesPath is where the ids of a linkage go.
func namesPath(linkage string) string {
	return strings.TrimSuffix(linkage, filepath.Ext(linkage)) + ".names.txt"
}

// Outputs is the -o files and the --report.
type Outputs struct {
	Trees  []string
	Report string
}

func extension(path string) string {
	if path == "-" || strings.HasPrefix(path, "/dev/") && filepath.Ext(path) == "" {
		return ".nwk"
	}
	return strings.ToLower(filepath.Ext(path))
}

// Check reports a file whose format is not known.
func (o Outputs) Check() error {
	for _, path := range o.Trees {
		if Writer(new(Finished), extension(path)) == nil {
			return fmt.Errorf("-o %s: the extension picks the format; use .nwk, .json, .csv, .npy or .html", path)
		}
	}
	return nil
}

func (o Outputs) list(f *Finished) (list []files.Output) {
	for _, path := range o.Trees {
		list = append(list, files.Output{Path: path, Write: Writer(f, extension(path))})
		if e := extension(path); (e == ".csv" || e == ".npy") && !slices.ContainsFunc(list, func(o files.Output) bool { return o.Path == namesPath(path) }) {
			list = append(list, files.Output{Path: namesPath(path), Write: func(w io.Writer) error { return oracle.WriteVertices(w, f.Tree.Names()) }})
		}
	}
	if o.Report != "" {
		list = append(list, files.Output{Path: o.Report, Write: JSON(f.Report)})
	}
	return list
}

// Paths lists the files that Write would write.
func (o Outputs) Paths() (paths []string) {
	for _, output := range o.list(&Finished{}) {
		paths = append(paths, output.Path)
	}
	return paths
}

// Write writes them all, or none.
func (o Outputs) Write(stdout io.Writer, f *Finished) error { return files.Write(stdout, o.list(f)...) }

// WriteClusters writes a flat clustering as CSV. Unless raw, an id that a
// spreadsheet would run as a formula gets an apostrophe before it.
func WriteClusters(w io.Writer, names *tree.Names, clusters []int32, raw bool) error {
	out := csv.NewWriter(w)
	_ = out.Write([]string{"vertex", "cluster"})
	for v, cluster := range clusters {
		id := names.Name(int32(v))
		if !raw && (strings.IndexAny(id, "\t\r\n") == 0 || strings.IndexAny(strings.TrimLeft(id, " "), "=+-@") == 0) {
			id = "'" + id
		}
		_ = out.Write([]string{id, strconv.Itoa(int(cluster))})
	}
	out.Flush()
	return out.Error() // reports any earlier error
}
