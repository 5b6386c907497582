package sketch

import "sync"

// apply has the effect of taking the updates one by one, so the result does not
// depend on where batches end.
func (s *sample) apply(ends []int32, weights []int64) error {
	for len(weights) > 0 {
		count := s.updatesBeforeLook(s.updatesBeforeStep(ends))
		done, err := s.applyStretch(ends[:2*count], weights[:count])
		if err != nil {
			return err
		}
		ends = ends[2*done:]
		weights = weights[done:]

		s.followVertices()
		s.fitBackstop()
		if s.isOverBudget() {
			s.thin()
		}
		if s.updatesBeforeLook(1) == 0 {
			s.look()
		}
	}
	return nil
}

// updatesBeforeLook is how many of the next count updates come before a look at the backstop is due.
func (s *sample) updatesBeforeLook(count int) int {
	if s.backstop == nil {
		return count
	}
	wait := max(int64(s.backstop.nextLook-s.clock), 0)
	return int(min(wait, int64(count)))
}

func (s *sample) isOverBudget() bool { return s.edges.live > s.budget() }

// safeUpdates is how many updates can come of which only the last may take the table over its budget.
func (s *sample) safeUpdates() int { return s.budget() - s.edges.live + 1 }

// worthAGoroutine is how many updates take far longer than it does to start one.
const worthAGoroutine = 2048

// applyStretch applies one or more of the updates, and returns how many. It stops
// after one that takes the table over its budget.
func (s *sample) applyStretch(ends []int32, weights []int64) (int, error) {
	count := min(len(weights), s.safeUpdates())
	if !s.thinned {
		return count, s.applyToWhole(ends[:2*count], weights[:count])
	}
	if s.backstop == nil {
		return s.applyUntilFull(ends, weights)
	}

	if count >= worthAGoroutine && s.run.threads > 1 {
		return s.applySideBySide(ends[:2*count], weights[:count])
	}

	done, err := s.applyUntilFull(ends, weights)
	s.backstop.add(ends[:2*done], weights[:done])
	return done, err
}

// applySideBySide applies safe updates while another goroutine adds them to the backstop. The two share nothing.
func (s *sample) applySideBySide(ends []int32, weights []int64) (int, error) {
	backstop := s.backstop

	var adding sync.WaitGroup
	defer adding.Wait()
	adding.Go(func() { backstop.add(ends, weights) })

	return s.applyUntilFull(ends, weights)
}
