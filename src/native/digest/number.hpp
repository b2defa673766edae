#pragma once
#include "core/number.hpp"
