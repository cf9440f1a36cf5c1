using System.ComponentModel;
using System.Diagnostics.CodeAnalysis;
using System.Globalization;

namespace PSTransfer;

/// <summary>A URL with a token in its query. As text it is masked, which is what views and serializers take; AbsoluteUri has it whole.</summary>
[TypeConverter(typeof(ToMaskedText))]
internal sealed class SecretUri(string url) : Uri(url, UriKind.Absolute), ISpanFormattable
{
    public static Uri? Guard(Uri? uri) =>
        uri is { IsAbsoluteUri: true, OriginalString: var url } && url.Contains('?') && UrlText.MaskQuery(url) != url ? new SecretUri(url) : uri;

    public override string ToString() => UrlText.MaskQuery(OriginalString);

    bool ISpanFormattable.TryFormat(Span<char> destination, out int charsWritten, ReadOnlySpan<char> format, IFormatProvider? provider) =>
        destination.TryWrite($"{ToString()}", out charsWritten);

    // ConvertTo-Json asks the converter, and that of Uri gives the original text.
    [SuppressMessage("Performance", "CA1812", Justification = "The attribute creates it.")]
    private sealed class ToMaskedText : TypeConverter
    {
        public override object? ConvertTo(ITypeDescriptorContext? context, CultureInfo? culture, object? value, Type destinationType) =>
            value?.ToString();
    }
}
