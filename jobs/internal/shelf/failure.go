package shelf

import "sync/atomic"

// A failure waits for a solver, which cannot take an error until it has finished.
type failure struct{ err atomic.Pointer[error] }

func (f *failure) note(err error) {
	if err != nil {
		f.err.Store(new(err))
	}
}

// or prefers the failure to the solver's own error, which it may have caused.
func (f *failure) or(solvers error) error {
	if err := f.err.Load(); err != nil {
		return *err
	}
	return solvers
}
