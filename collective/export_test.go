package collective

const MostUnreadInMemory = mostUnreadInMemory

// Unread returns the bytes that wait to be received.
func (c *Comm) Unread() (inMemory, inFile int) {
	c.unread.mu.Lock()
	defer c.unread.mu.Unlock()
	return c.unread.inMemory, c.unread.inFile
}
