// Macros that find the marks of 32 bytes at once. markPortable says what a mark is.
// As everywhere in Go's assembly, an instruction's destination comes last.

// Copies the low byte of value to all 32 bytes of the register y, whose lower half is x. Overwrites AX.
#define SPREAD(value, x, y) \
	MOVL         value, AX; \
	VMOVD        AX, x;     \
	VPBROADCASTB x, y

// Fills Y0 with spaces, Y1 with double quotes and Y2 with the extra byte, for MARKS. Overwrites AX.
#define START_MARKS(extra) \
	SPREAD($0x20, X0, Y0); \
	SPREAD($0x22, X1, Y1); \
	SPREAD(extra, X2, Y2)

// Sets bit i of the register marks if byte i of 32 is a mark. Overwrites Y3 to Y5.
//
// A comparison leaves 0xff in each byte where it holds. AVX2 has none for
// "at most", so that is tested as min(byte, space) == byte.
//
//	Y4 = the bytes that are at most a space
//	Y5 = the quotes
//	Y3 = the extra bytes
//
// VPMOVMSKB then gathers one bit from each byte of their union.
#define MARKS(bytes, marks) \
	VMOVDQU   bytes, Y3;  \
	VPMINUB   Y0, Y3, Y4; \
	VPCMPEQB  Y3, Y4, Y4; \
	VPCMPEQB  Y1, Y3, Y5; \
	VPCMPEQB  Y2, Y3, Y3; \
	VPOR      Y4, Y5, Y4; \
	VPOR      Y3, Y4, Y4; \
	VPMOVMSKB Y4, marks
