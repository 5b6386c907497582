// Copies a 32-bit value's low byte to all of y, through AX.
#define SPREAD(value, x, y) \
	MOVL         value, AX; \
	VMOVD        AX, x;     \
	VPBROADCASTB x, y

// Loads Y0 to Y2 for MARKS.
#define START_MARKS(extra) \
	SPREAD($0x20, X0, Y0); \
	SPREAD($0x22, X1, Y1); \
	SPREAD(extra, X2, Y2)

// Sets a bit of marks for each of 32 bytes that is at most a space, a double quote or the extra byte.
#define MARKS(bytes, marks) \
	VMOVDQU   bytes, Y3;  \
	VPMINUB   Y0, Y3, Y4; \
	VPCMPEQB  Y3, Y4, Y4; \
	VPCMPEQB  Y1, Y3, Y5; \
	VPCMPEQB  Y2, Y3, Y3; \
	VPOR      Y4, Y5, Y4; \
	VPOR      Y3, Y4, Y4; \
	VPMOVMSKB Y4, marks
