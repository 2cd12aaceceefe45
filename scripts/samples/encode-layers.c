// Encodes one picture as AV1 spatial layers, which libaom offers only through its C API.
//
// Usage: encode-layers WIDTH HEIGHT SPEED DIVISOR:QUANTIZER... < picture.yuv > layers
// The input is 8-bit full-range 4:2:0. Each layer is written after its 32-bit big-endian length.

#include <aom/aom_encoder.h>
#include <aom/aomcx.h>
#include <stdio.h>
#include <stdlib.h>

#define REQUIRE(condition)                         \
  if (!(condition)) {                              \
    fprintf(stderr, "failed: %s\n", #condition);   \
    exit(1);                                       \
  }
#define CONTROL(id, value) REQUIRE(aom_codec_control(&codec, id, value) == AOM_CODEC_OK)

static AOM_SCALING_MODE scaling(int divisor) {
  REQUIRE(divisor == 1 || divisor == 2 || divisor == 4 || divisor == 8);
  return divisor == 1 ? AOME_NORMAL : divisor == 2 ? AOME_ONETWO : divisor == 4 ? AOME_ONEFOUR : AOME_ONEEIGHT;
}

int main(int argc, char **argv) {
  REQUIRE(argc > 4);
  const int width = atoi(argv[1]), height = atoi(argv[2]), layers = argc - 4;
  REQUIRE(width % 2 == 0 && height % 2 == 0);
  const size_t size = (size_t)width * height * 3 / 2;
  unsigned char *samples = malloc(size);
  REQUIRE(samples && fread(samples, 1, size, stdin) == size);
  aom_image_t image;
  REQUIRE(aom_img_wrap(&image, AOM_IMG_FMT_I420, width, height, 1, samples));
  image.range = AOM_CR_FULL_RANGE;

  aom_codec_enc_cfg_t config;
  aom_codec_ctx_t codec;
  REQUIRE(aom_codec_enc_config_default(aom_codec_av1_cx(), &config, AOM_USAGE_GOOD_QUALITY) == AOM_CODEC_OK);
  config.g_w = width;
  config.g_h = height;
  config.g_limit = layers;
  config.g_lag_in_frames = 0;
  config.rc_end_usage = AOM_Q;
  REQUIRE(aom_codec_enc_init(&codec, aom_codec_av1_cx(), &config, 0) == AOM_CODEC_OK);
  CONTROL(AOME_SET_CPUUSED, atoi(argv[3]));
  CONTROL(AV1E_SET_COLOR_RANGE, AOM_CR_FULL_RANGE);
  CONTROL(AOME_SET_NUMBER_SPATIAL_LAYERS, layers);

  for (int layer = 0; layer < layers; layer++) {
    int divisor, quantizer;
    REQUIRE(sscanf(argv[4 + layer], "%d:%d", &divisor, &quantizer) == 2);
    config.rc_min_quantizer = config.rc_max_quantizer = quantizer;
    REQUIRE(aom_codec_enc_config_set(&codec, &config) == AOM_CODEC_OK);
    aom_scaling_mode_t mode = {scaling(divisor), scaling(divisor)};
    CONTROL(AOME_SET_CQ_LEVEL, quantizer);
    CONTROL(AOME_SET_SCALEMODE, &mode);
    CONTROL(AOME_SET_SPATIAL_LAYER_ID, layer);

    // Each layer predicts from the one before it and from nothing else.
    const aom_enc_frame_flags_t only_last = AOM_EFLAG_NO_REF_GF | AOM_EFLAG_NO_REF_ARF | AOM_EFLAG_NO_REF_BWD |
                                            AOM_EFLAG_NO_REF_ARF2 | AOM_EFLAG_NO_UPD_GF | AOM_EFLAG_NO_UPD_ARF;
    REQUIRE(aom_codec_encode(&codec, &image, 0, 1, layer > 0 ? only_last : 0) == AOM_CODEC_OK);
    aom_codec_iter_t iterator = NULL;
    const aom_codec_cx_pkt_t *packet = aom_codec_get_cx_data(&codec, &iterator);
    REQUIRE(packet && packet->kind == AOM_CODEC_CX_FRAME_PKT);
    for (int shift = 24; shift >= 0; shift -= 8) putchar(packet->data.frame.sz >> shift & 255);
    fwrite(packet->data.frame.buf, 1, packet->data.frame.sz, stdout);
  }
  return 0;
}
