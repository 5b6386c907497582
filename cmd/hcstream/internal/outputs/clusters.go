package outputs

import (
	"encoding/csv"
	"io"
	"strconv"
	"strings"

	"github.com/hcstream/hcstream/tree"
)

// WriteClusters writes a flat clustering as CSV. Unless raw, an id that a
// spreadsheet would run as a formula gets an apostrophe before it.
func WriteClusters(w io.Writer, names *tree.Names, clusters []int32, raw bool) error {
	table := csv.NewWriter(w)
	if err := table.Write([]string{"vertex", "cluster"}); err != nil {
		return err
	}
	for vertex, cluster := range clusters {
		id := names.Name(int32(vertex))
		if !raw && mayBeFormula(id) {
			id = "'" + id
		}
		if err := table.Write([]string{id, strconv.Itoa(int(cluster))}); err != nil {
			return err
		}
	}

	table.Flush()
	return table.Error()
}

func mayBeFormula(id string) bool {
	startsWithControl := strings.IndexAny(id, "\t\r\n") == 0
	startsWithOperator := strings.IndexAny(strings.TrimLeft(id, " "), "=+-@") == 0
	return startsWithControl || startsWithOperator
}
