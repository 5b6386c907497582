package preprocess_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/preprocess/oracle"
	"github.com/hcstream/hcstream/tools/plain"
)

// deaf is an oracle that never looks at its context. It calls onBatch with the number of each batch, from 1.
type deaf struct {
	oracle.Oracle
	onBatch   func(number int64) error
	batches   atomic.Int64
	questions atomic.Int64
}

func newDeaf(t *testing.T, n int, onBatch func(number int64) error) *deaf {
	noisy, err := oracle.Noisy(plain.PlantedTree("random", n, 1), oracle.Noise{Accuracy: 0.9})
	require.NoError(t, err)
	return &deaf{Oracle: noisy, onBatch: onBatch}
}

func (d *deaf) Ask(ctx context.Context, questions []oracle.Triplet, away []uint8) error {
	d.questions.Add(int64(len(questions)))
	if err := d.onBatch(d.batches.Add(1)); err != nil {
		return err
	}
	return d.Oracle.Ask(context.WithoutCancel(ctx), questions, away)
}

func TestACancelledBuildAsksNothingMore(t *testing.T) {
	for _, builder := range builders {
		for _, lastBatch := range []int64{1, 2, 3, 10, 40} {
			synctest.Test(t, func(t *testing.T) {
				ctx, cancel := context.WithCancel(t.Context())
				defer cancel()
				o := newDeaf(t, 200, func(number int64) error {
					if number == lastBatch {
						cancel()
					}
					return nil
				})

				_, err := preprocess.Build(ctx, o, preprocess.Options{Builder: builder, Threads: 1})
				require.ErrorIs(t, err, context.Canceled, builder)

				synctest.Wait()
				require.Equal(t, lastBatch, o.batches.Load(), builder)
			})
		}
	}
}

func TestACancelIsReportedAsOneWhateverTheOracleSays(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	o := newDeaf(t, 200, func(int64) error {
		cancel()
		return errors.New("the connection was closed")
	})

	_, err := preprocess.Build(ctx, o, preprocess.Options{})
	require.ErrorIs(t, err, context.Canceled)
}

func TestACancelledBuildLeavesASlowOracleAndItsAnswersAreKept(t *testing.T) {
	for _, builder := range builders {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			goOn := make(chan struct{})
			slow := newDeaf(t, 200, func(number int64) error {
				if number == 3 {
					cancel()
					<-goOn
				}
				return nil
			})
			path := filepath.Join(t.TempDir(), "answers.txt")
			memo, err := oracle.OpenMemo(slow, path)
			require.NoError(t, err)

			_, err = preprocess.Build(ctx, memo, preprocess.Options{Builder: builder, Threads: 1})
			require.ErrorIs(t, err, context.Canceled)

			// The oracle answers only once Close is waiting for it.
			closed := make(chan error, 1)
			go func() { closed <- memo.Close() }()
			synctest.Wait()
			close(goOn)
			require.NoError(t, <-closed)

			file, err := os.ReadFile(path)
			require.NoError(t, err)
			linesAfterHeader := strings.Count(string(file), "\n") - 1
			require.EqualValues(t, slow.questions.Load(), linesAfterHeader)
		})
	}
}
