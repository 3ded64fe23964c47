package fit

import "testing"

// LeaveRoom makes lazy fits keep only about so many bytes in memory, until the test ends.
func LeaveRoom(t *testing.T, bytes int) {
	t.Helper()
	usual := resultBytes
	resultBytes = bytes
	t.Cleanup(func() { resultBytes = usual })
}

// SendFilesInTurns makes Open send so many outlines at once, until the test ends.
func SendFilesInTurns(t *testing.T, files int) {
	t.Helper()
	usual := filesAtOnce
	filesAtOnce = files
	t.Cleanup(func() { filesAtOnce = usual })
}

// LimitWaves makes split nodes go through their rounds a few at a time, until the test ends.
func LimitWaves(t *testing.T, cells int) {
	t.Helper()
	usual := waveCells
	waveCells = cells
	t.Cleanup(func() { waveCells = usual })
}
