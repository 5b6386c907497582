package checkpoint

import (
	"bytes"

	"github.com/cockroachdb/pebble/v2"

	"github.com/hcstream/hcstream/internal/footprint"
)

// tuneForEntries suits Pebble to entries, which are written and looked up in large, sorted runs.
// The sections table and window of tools/bench measure the result.
func tuneForEntries(options *pebble.Options, bound footprint.Bound) {
	// Reads go through the files in order, so the cache needs only the blocks in hand. Pebble takes its memtables out of it too.
	options.CacheSize = 2*int64(options.MemTableSize) + bound.Cache(16<<20)

	// The settings of the first level hold for all. Keys are hashes, and decompressing the rest would take most of the time.
	options.Levels[0].BlockSize = 16 << 10
	options.ApplyCompressionSettings(func() pebble.DBCompressionSettings { return pebble.DBCompressionNone })

	// A run covers all the keys, so each compaction rewrites a whole level. Let there be few of both.
	options.L0CompactionThreshold = 8
	options.LBaseMaxBytes = 1 << 30
	options.Experimental.ReadSamplingMultiplier = -1 // reads cause none

	// An excise must not be left to a flush. That may come after Close, and would be retried for ever if it could not read a file.
	options.Experimental.DisableIngestAsFlushable = func() bool { return true }

	// A file that had some of the undo log too would overlap all entries below its own.
	entries := pebble.KeyRange{Start: allEntries.from, End: allEntries.to}
	options.Experimental.SpanPolicyFunc = pebble.MakeStaticSpanPolicyFunc(bytes.Compare, entries, pebble.SpanPolicy{})
}
