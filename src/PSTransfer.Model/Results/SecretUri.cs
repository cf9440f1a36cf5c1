using System.Buffers;
using System.ComponentModel;
using System.Diagnostics.CodeAnalysis;
using System.Globalization;

namespace PSTransfer;

/// <summary>
/// A URL with a token in it, or with escapes that System.Uri would turn into direction marks. As text it is fit to show, which is what
/// views and serializers take; AbsoluteUri has it whole.
/// </summary>
[TypeConverter(typeof(ToMaskedText))]
internal sealed class SecretUri(string url) : Uri(url, UriKind.Absolute), ISpanFormattable
{
    private static readonly SearchValues<char> Notable = SearchValues.Create("@?#&;%");

    public static Uri? Guard(Uri? uri)
    {
        if (uri is not { IsAbsoluteUri: true, OriginalString: var url })
        {
            return uri;
        }

        // Nothing else can begin a login, a field or an escape.
        if (url.AsSpan().IndexOfAny(Notable) < 0 && url.AsSpan().IndexOfAnyExceptInRange('!', '~') < 0)
        {
            return uri;
        }

        return UrlText.WithoutSecrets(url) != url || uri.ToString().Any(PrintableText.IsControl) ? new SecretUri(url) : uri;
    }

    public override string ToString() => UrlText.WithoutSecrets(OriginalString);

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
