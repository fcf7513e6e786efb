// Declares the functions that PyPI's cmsisdsp has, which comes with no headers.
#include <stdint.h>

typedef float float32_t;
typedef double float64_t;

#define DECLARE_BIQUADS(bits)                                                                   \
  typedef struct {                                                                              \
    uint8_t stages;                                                                             \
    float##bits##_t* state;                                                                     \
    const float##bits##_t* coefficients;                                                        \
  } arm_biquad_cascade_df2T_instance_f##bits;                                                   \
  void arm_biquad_cascade_df2T_init_f##bits(arm_biquad_cascade_df2T_instance_f##bits*, uint8_t, \
                                            const float##bits##_t*, float##bits##_t*);          \
  void arm_biquad_cascade_df2T_f##bits(const arm_biquad_cascade_df2T_instance_f##bits*,         \
                                       const float##bits##_t*, float##bits##_t*, uint32_t);

DECLARE_BIQUADS(32)
DECLARE_BIQUADS(64)
