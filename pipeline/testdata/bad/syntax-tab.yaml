stages:
	a: {uses: text}
