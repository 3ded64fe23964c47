package collective

const (
	MostUnreadInMemory = mostUnreadInMemory
	MaxCarried         = maxCarried
)

// Backlog returns the bytes of values that are on their way.
func (c *Comm) Backlog() int { return int(c.backlog.Load()) }

// Unread returns the bytes that wait to be received.
func (c *Comm) Unread() (inMemory, inFile int) {
	c.unread.mu.Lock()
	defer c.unread.mu.Unlock()
	return c.unread.inMemory, c.unread.inFile
}
