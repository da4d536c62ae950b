"""The trust core: the encodings, Merkle structures and signatures that every proof rests on."""
