//go:build !purego

#include "textflag.h"

// Fills each 64-bit lane of y with value. x is the low half of y.
#define SPREAD(value, x, y) \
	MOVQ         value, AX; \
	VMOVQ        AX, x;     \
	VPBROADCASTQ x, y

// Loads the first eight bytes of two ids into x.
#define LOAD(offset, x) \
	MOVL    offset(BX), AX;       \
	MOVL    (offset+8)(BX), DX;   \
	VMOVQ   (SI)(AX*1), x;        \
	VMOVHPS (SI)(DX*1), x, x

// func readNumbersAVX2(data []byte, spans []Span, out []int32) uint32
//
// Four ids at a time, one in each 64-bit lane. Y14 gathers the faults, and Y15 the values' bits.
TEXT ·readNumbersAVX2(SB), NOSPLIT, $0-76
	SPREAD($0x3030303030303030, X7, Y7) // the digit 0
	SPREAD($0x0909090909090909, X8, Y8) // the largest digit
	SPREAD($0x010a010a010a010a, X9, Y9) // 10 and 1, to join digits
	SPREAD($0x0001006400010064, X10, Y10) // 100 and 1, to join twos
	SPREAD($0x0001271000012710, X11, Y11) // 10,000 and 1, to join fours
	SPREAD($8, X12, Y12) // the most digits
	SPREAD($0xff, X13, Y13) // the first byte

	MOVQ  data_base+0(FP), SI
	MOVQ  spans_base+24(FP), BX
	MOVQ  out_base+48(FP), DI
	MOVQ  out_len+56(FP), CX
	VPXOR Y6, Y6, Y6
	VPXOR Y14, Y14, Y14
	VPXOR Y15, Y15, Y15

next:
	LOAD(0, X0)
	LOAD(16, X1)
	VINSERTI128 $1, X1, Y0, Y0
	VPXOR       Y7, Y0, Y0

	// Y1 = 8 - length, which must be from 0 to 7.
	VMOVDQU  (BX), Y1
	VPSRLQ   $32, Y1, Y2
	VPBLENDD $0xaa, Y6, Y1, Y1
	VPSUBQ   Y2, Y1, Y1
	VPADDQ   Y12, Y1, Y1
	VPSRLQ   $3, Y1, Y2
	VPOR     Y2, Y14, Y14

	// A first digit of 0 is a fault unless it is the only one, when Y1 is 7.
	VPAND    Y13, Y0, Y2
	VPCMPEQQ Y6, Y2, Y2
	VPSUBQ   Y2, Y1, Y3
	VPXOR    Y12, Y3, Y3
	VPAND    Y2, Y3, Y3
	VPOR     Y3, Y14, Y14

	// Shift out what follows the id, check the digits, and join them in twos, fours and eights.
	VPSLLQ       $3, Y1, Y1
	VPSLLVQ      Y1, Y0, Y0
	VPSUBUSB     Y8, Y0, Y2
	VPOR         Y2, Y14, Y14
	VPMADDUBSW   Y9, Y0, Y0
	VPMADDWD     Y10, Y0, Y0
	VEXTRACTI128 $1, Y0, X1
	VPACKUSDW    X1, X0, X0
	VPMADDWD     X11, X0, X0
	VMOVDQU      X0, (DI)
	VPOR         X0, X15, X15

	ADDQ $32, BX
	ADDQ $16, DI
	SUBQ $4, CX
	JG   next

	// Fold the four lanes of X15 into one, or return notNumber after a fault.
	VPSHUFD $0x4e, X15, X0
	VPOR    X0, X15, X15
	VPSHUFD $0xb1, X15, X0
	VPOR    X0, X15, X15
	VMOVD   X15, AX
	MOVL    $0x80000000, DX
	VPTEST  Y14, Y14
	CMOVLNE DX, AX
	MOVL    AX, ret+72(FP)
	VZEROUPPER
	RET

// func lastStartAVX2(spans []Span) uint32
//
// Four spans at a time. The even 32-bit lanes of Y0 gather their starts.
TEXT ·lastStartAVX2(SB), NOSPLIT, $0-28
	MOVQ  spans_base+0(FP), BX
	MOVQ  spans_len+8(FP), CX
	VPXOR Y0, Y0, Y0

next:
	VPMAXUD (BX), Y0, Y0
	ADDQ    $32, BX
	SUBQ    $4, CX
	JG      next

	// Fold the four starts into one.
	VEXTRACTI128 $1, Y0, X1
	VPMAXUD      X1, X0, X0
	VPSHUFD      $0x4e, X0, X1
	VPMAXUD      X1, X0, X0
	VMOVD        X0, AX
	MOVL         AX, ret+24(FP)
	VZEROUPPER
	RET
